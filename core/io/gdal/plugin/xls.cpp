#include <ogr_api.h>

#include "core/io/gdal/plugin/dataset.hpp"
#include "core/io/text/numbers.hpp"
#include "core/io/text/strings.hpp"
#include "core/io/workbook/workbook.hpp"

namespace gpscan {

/// GDAL gives every cell as text, so one that reads as a number is taken for one.
void read_xls(const std::string& path, Sheets& sheets) {
  GdalDataset dataset(kXls, path);
  for (int s = 0; s < GDALDatasetGetLayerCount(dataset.handle()); ++s) {
    void* sheet = GDALDatasetGetLayer(dataset.handle(), s);
    if (!sheets.open(as_utf8(OGR_L_GetName(sheet)))) continue;
    for (int number = 1; const GdalHandle row{OGR_L_GetNextFeature(sheet), OGR_F_Destroy};
         ++number) {
      for (int c = 0; c < OGR_F_GetFieldCount(row.get()); ++c) {
        const std::string text = as_utf8(OGR_F_GetFieldAsString(row.get(), c));
        sheets.set(c, plain_number(text) ? number_cell(text) : StoredField{text});
      }
      sheets.end_row(number);
    }
    dataset.session.check();
    for (const std::string& warning : dataset.session.warnings())
      sheets.warn(": GDAL says: " + warning);
  }
}

}  // namespace gpscan
