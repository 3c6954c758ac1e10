#pragma once
#include <cstdlib>
#define KNOB(name, value) ([] { static const auto v = std::getenv("K_" #name) ? static_cast<decltype(+(value))>(std::atof(std::getenv("K_" #name))) : +(value); return v; }())
