
#include <algorithm>
#include <array>
#include <cmath>

#include "core/calendar.hpp"
#include "core/io/lists.hpp"
#include "core/io/projection.hpp"
#include "core/io/refusal.hpp"
#include "scan/io/results/csv_writer.hpp"
#include "scan/io/simulate/draws.hpp"
#include "scan/io/simulate/simulate.hpp"

namespace gpscan {
namespace {

// The city is a disc of square kilometres, with one site somewhere in each.
constexpr std::size_t kCitySide = 10;
constexpr std::size_t kCityDays = 91;
constexpr double kFirstMonday = 19877;  // 2024-06-03.
constexpr GlobePoint kCityCenter = {41.0, -96.0};
constexpr double kTypicalRate = 12;
constexpr double kSiteSpread = 0.4;  // Standard deviations of the logarithm of the rate.
constexpr double kDriftSpread = 0.15;
constexpr std::array<double, 7> kWeekdayFactor = {1.15, 1.1, 1.05, 1.05, 1.0, 0.85, 0.8};
constexpr double kLargestPlant = 50;  // Keeps exp(-rate) far from underflow.

struct CitySite {
  std::string name;
  GlobePoint place;
  double rate = 0;
  bool inside = false;
};

std::vector<CitySite> city_sites(const Draws& draws) {
  constexpr std::size_t kSquares = kCitySide * kCitySide;
  constexpr double kRadius = kCitySide / 2.0;
  const std::vector<float> jitter = draws.uniform(Draws::kSites, 2 * kSquares);
  const std::vector<float> level = draws.normal(Draws::kRates, kSquares);
  const Projection map(Projection::Kind::azimuthal, kCityCenter);
  const auto rounded = [](double degrees) { return std::round(degrees * 1e5) / 1e5; };
  std::vector<CitySite> sites;
  for (std::size_t square = 0; square < kSquares; ++square) {
    const std::size_t column = square / kCitySide;
    const std::size_t row = square % kCitySide;
    const double east = static_cast<double>(column) + 0.5 - kRadius;
    const double north = static_cast<double>(row) + 0.5 - kRadius;
    const GlobePoint place = map.to_globe(
        {east + 0.6 * (jitter[2 * square] - 0.5), north + 0.6 * (jitter[2 * square + 1] - 0.5)});
    sites.push_back({fmt::format("Ward {}{}", static_cast<char>('A' + column), row + 1),
                     {rounded(place.latitude), rounded(place.longitude)},
                     kTypicalRate * std::exp(kSiteSpread * level[square]),
                     std::hypot(east, north) < kRadius});
  }
  return sites;
}

int poisson_quantile(double rate, double probability) {
  int count = 0;
  for (double term = std::exp(-rate); probability > term && term > 0; term *= rate / ++count) {
    probability -= term;
  }
  return count;
}

std::string city_date(std::size_t day) {
  return format_time(kFirstMonday + static_cast<double>(day), AxisKind::days, false);
}

}  // namespace

SimulatedFile simulate_city(const Simulation& simulation) {
  if (simulation.plant > kLargestPlant) {
    throw refusal("with ‹city›, ‹plant› is at most {}", kLargestPlant);
  }
  const Draws draws(simulation, {kCitySide, kCitySide, kCityDays});
  const std::vector<CitySite> sites = city_sites(draws);
  const std::vector<double> drift = draws.field();
  const std::vector<float> chance = draws.uniform(Draws::kNoise, draws.cells());
  std::vector<bool> gaps = draws.gaps();
  for (std::size_t cell = 0; cell < draws.cells(); ++cell) {
    if (!sites[cell / kCityDays].inside) gaps[cell] = true;
  }
  const std::vector<std::size_t> event = draws.event(gaps);

  CsvWriter csv;
  for (const char* name : {"site", "lat", "lon", "date", "calls", "planted"}) csv.text(name);
  csv.end_row();
  for (std::size_t cell = 0; cell < draws.cells(); ++cell) {
    if (gaps[cell]) continue;
    const CitySite& site = sites[cell / kCityDays];
    const std::size_t day = cell % kCityDays;
    const bool planted = contains(event, cell);
    double rate = site.rate * kWeekdayFactor[day % 7] * std::exp(kDriftSpread * drift[cell]);
    if (planted) rate = std::max(rate + simulation.plant * std::sqrt(rate), 0.0);
    csv.text(site.name).number(site.place.latitude).number(site.place.longitude);
    csv.text(city_date(day)).integer(poisson_quantile(rate, chance[cell]));
    csv.integer(planted ? 1 : 0).end_row();
  }

  std::string description =
      fmt::format("calls at {} sites on {} days",
                  std::ranges::count(sites, true, &CitySite::inside), kCityDays);
  if (!event.empty()) {
    description += fmt::format(", with an event around {} on {}", sites[event[0] / kCityDays].name,
                               city_date(event[0] % kCityDays));
  }
  return {csv.finish(), description, {{"value", "calls"}}};
}

}  // namespace gpscan
