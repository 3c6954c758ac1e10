#pragma once

#include "core/io/arrays/array_file.hpp"

namespace gpscan {

/// Whether an array only says where the values of others belong.
bool is_index_array(const ArrayInfo& array);

/// The CF conventions store uneven series end to end (ragged arrays, section 9.3), and a grid's
/// land points as a list (gathering, section 8.2). This lays the arrays of the stations, or of the
/// grid, along the frame's own dimension, so that they fit it as any coordinate does.
void unfold_onto(const ArrayInfo& frame, ArrayFile& file);

}  // namespace gpscan
