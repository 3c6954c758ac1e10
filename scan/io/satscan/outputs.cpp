#include "scan/io/satscan/outputs.hpp"

#include <functional>

#include "core/io/files.hpp"
#include "core/io/lists.hpp"
#include "core/io/refusal.hpp"
#include "scan/io/satscan/maps.hpp"

namespace gpscan {
namespace {

struct SatscanOutput {
  std::filesystem::path path;
  std::function<std::string(const satscan::Listing&)> bytes;
};

std::vector<SatscanOutput> outputs_of(const SatscanOutputs& wanted) {
  using namespace satscan;
  std::vector<SatscanOutput> files;
  const auto add = [&](const std::string& ending, decltype(SatscanOutput::bytes) bytes) {
    files.push_back(
        {std::filesystem::path(wanted.main_file).replace_extension(ending), std::move(bytes)});
  };
  const auto add_table = [&](const std::string& ending, SatscanOutputs::Table forms,
                             OutputTable (*table)(const Listing&)) {
    const bool headers = wanted.headers;
    if (forms.text)
      add(ending + ".txt", [=](const Listing& all) { return table(all).text(headers); });
    if (forms.dbase)
      add(ending + ".dbf", [=](const Listing& all) { return dbase_bytes(table(all)); });
  };
  const auto add_shapes = [&](const std::string& ending, Shapefile (*shapes)(const Listing&)) {
    add(ending + ".shp", [=](const Listing& all) { return shapes(all).shapes; });
    add(ending + ".shx", [=](const Listing& all) { return shapes(all).index; });
    add(ending + ".prj", [=](const Listing& all) { return shapes(all).system; });
  };
  add_table(".col", wanted.clusters, cluster_table);
  add_table(".sci", wanted.streams, data_set_table);
  add_table(".gis", wanted.sites, site_table);
  add_table(".rr", wanted.risks, risk_table);
  add_table(".llr", wanted.replicates, replicate_table);
  if (wanted.shapes) {
    add_shapes(".col", cluster_shapes);
    add_shapes(".gis", site_shapes);
  }
  if (wanted.kml) add(".kml", kml_text);
  files.push_back({wanted.main_file, main_text});
  return files;
}

}  // namespace

void check_satscan_outputs(const SatscanJob& job,
                           const std::vector<std::filesystem::path>& inputs) {
  for (const SatscanOutput& file : outputs_of(job.outputs)) {
    try {
      for (const std::filesystem::path& input : inputs) require_distinct(file.path, input);
      require_writable(file.path);
    } catch (const InputError& error) {
      const std::string_view message = error.what();
      throw refusal("{}; change ResultsFile in {}", message.substr(0, message.rfind(';')),
                    job.name);
    }
  }
}

void write_satscan_outputs(const Input& input, const ScanOptions& options,
                           const ScanResult& result) {
  const satscan::Listing listing(input, options, result);
  const std::vector<SatscanOutput> files = outputs_of(input.satscan->outputs);
  const auto contents = mapped(files, [&](const auto& file) { return file.bytes(listing); });
  for (std::size_t i = 0; i < files.size(); ++i) replace_file(files[i].path, contents[i]);
}

}  // namespace gpscan
