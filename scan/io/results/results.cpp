#include "scan/io/results/results.hpp"

#include "scan/io/report/report.hpp"
#include "scan/io/results/text.hpp"

namespace gpscan {

void write_results(const Findings& findings, const OutputFolder& folder) {
  const auto& [input, options, result, provenance] = findings;
  const ReportContext context = {
      .title = provenance.title,
      .command = provenance.command + " --out " + shell_word(folder.path().string()),
      .version = GPSCAN_VERSION,
      .boundary = provenance.boundary};

  folder.stage("model.json", provenance.model);
  folder.stage("clusters.csv", clusters_csv(findings));
  folder.stage("members.csv", members_csv(findings));
  folder.stage("result.h5", result_h5(findings, context.command));
  if (input.geographic()) folder.stage("clusters.geojson", render_geojson(input, result));
  folder.stage("report.html", render_report(input, result, options, context));
  folder.stage("summary.json", summary_json(findings, context.command));
  folder.publish(kResultFiles);
}

}  // namespace gpscan
