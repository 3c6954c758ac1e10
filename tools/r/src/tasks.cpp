// What the R code calls. Each function takes and returns plain values, so R holds no pointers.

#include <R_ext/Rdynload.h>

#include <cpp11.hpp>
#include <cpp11/declarations.hpp>
#include <gpscan/job.hpp>
#include <gpscan/watch.hpp>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "arguments.hpp"
#include "running.hpp"
#include "values.hpp"

namespace gpscan::r {
namespace {

using namespace cpp11::literals;
using Texts = std::vector<std::string>;

/// A model, as JSON and in plain words. Both are empty where there is none.
struct ModelTexts {
  std::string json;
  std::string description;

  ModelTexts() = default;
  ModelTexts(const Model& model, const Data& data)
      : json(model.to_json()), description(describe_model(model, data)) {}

  [[nodiscard]] cpp11::list list() const {
    return cpp11::writable::list({"json"_nm = json, "description"_nm = description});
  }
};

ModelTexts model_of(const ScanOutput& output) {
  try {
    return {output.model(), output.data()};
  } catch (const InputError&) {
    return {};  // A classical null has no model.
  }
}

cpp11::list options_call(SEXP task) {
  constexpr const char* kTypes[] = {"logical", "integer", "number",  "text",
                                    "numbers", "texts",   "repeated"};
  std::map<std::string, Texts> columns;
  for (const OptionInfo& option : options_of(task_named(cpp11::as_cpp<std::string>(task)))) {
    columns["name"].push_back(option.name);
    columns["type"].emplace_back(kTypes[static_cast<int>(option.type)]);
    columns["form"].push_back(option.form);
    columns["default"].push_back(option.usual);
    columns["help"].push_back(spell_options(option.help, argument_speller(true)));
    columns["group"].push_back(option.heading);
  }
  cpp11::writable::list named;
  for (const char* name : {"name", "type", "form", "default", "help", "group"}) {
    named.push_back(cpp11::named_arg(name) = columns[name]);
  }
  return named;
}

/// `model` is JSON, or empty. A shard gives an empty list.
cpp11::list scan_call(SEXP data, SEXP options, SEXP model, SEXP listener) {
  const Source source = source_of(data);
  const Settings settings = settings_of(options);
  const auto json = cpp11::as_cpp<std::string>(model);
  std::string text;
  std::string summary;
  ModelTexts fitted;
  std::map<std::string, std::vector<TableColumn>> tables;
  run(listener, !source.is_file(), [&](const Client& client) {
    const auto output = json.empty() ? run_scan(source, settings, client)
                                     : run_scan(source, Model::from_json(json), settings, client);
    if (!output) return;
    text = output->text();
    summary = output->file("summary.json");
    fitted = model_of(*output);
    for (const char* name : {"clusters", "members", "area_wide", "observations", "outlines"}) {
      tables[name] = output->table(name);
    }
  });
  cpp11::writable::list named;
  if (tables.empty()) return named;
  for (const auto& [name, table] : tables) {
    named.push_back(cpp11::named_arg(name.c_str()) = list_of(table));
  }
  return cpp11::writable::list(
      {"text"_nm = text, "summary"_nm = summary, "model"_nm = fitted.list(), "tables"_nm = named});
}

cpp11::list watch_call(SEXP data, SEXP options, SEXP listener) {
  const Source source = source_of(data);
  const Settings settings = settings_of(options);
  WatchOutput output;
  run(listener, !source.is_file(),
      [&](const Client& client) { output = run_watch(source, settings, client); });
  return cpp11::writable::list({"status"_nm = output.status, "text"_nm = output.text,
                                "signals"_nm = list_of(output.signals), "dated"_nm = output.dated,
                                "report"_nm = output.page});
}

cpp11::list fit_call(SEXP data, SEXP options, SEXP listener) {
  const Source source = source_of(data);
  const Settings settings = settings_of(options);
  ModelTexts fitted;
  run(listener, !source.is_file(), [&](const Client& client) {
    const FitOutput output = run_fit(source, settings, client);
    fitted = {output.model, output.data};
  });
  return fitted.list();
}

/// The columns `mean` and `sd`, each with its stream's name if there are several.
cpp11::list predict_call(SEXP data, SEXP options, SEXP model, SEXP points, SEXP listener) {
  const Source source = source_of(data);
  const Settings settings = settings_of(options);
  const auto json = cpp11::as_cpp<std::string>(model);
  const Source at = source_of(points);
  std::vector<TableColumn> table;
  run(listener, true, [&](const Client& client) {
    // What there is to say of the data was said when the model was fitted.
    const Data read = read_data(source, settings, {.stop = client.stop});
    const Prediction prediction = predict(read, Model::from_json(json), at, client);
    for (const auto& [name, mean, sd] : prediction.streams) {
      const std::string suffix = prediction.streams.size() > 1 ? '_' + name : "";
      table.push_back({"mean" + suffix, TableColumn::Kind::number, mean});
      table.push_back({"sd" + suffix, TableColumn::Kind::number, sd});
    }
  });
  return list_of(table);
}

/// Lets R unwind, or raises its error, only after the destructors have run.
template <auto Function, class... Arguments>
SEXP guarded(Arguments... arguments) {
  BEGIN_CPP11
  return Function(arguments...);
  END_CPP11
}

template <auto Function, class... Arguments>
R_CallMethodDef method(const char* name, cpp11::list (* /*signature*/)(Arguments...)) {
  return {name, reinterpret_cast<DL_FUNC>(&guarded<Function, Arguments...>), sizeof...(Arguments)};
}

}  // namespace
}  // namespace gpscan::r

extern "C" void R_init_gpscan(DllInfo* library) {
  using namespace gpscan::r;
  static const R_CallMethodDef methods[] = {
      method<options_call>("options", options_call), method<scan_call>("scan", scan_call),
      method<watch_call>("watch", watch_call),       method<fit_call>("fit", fit_call),
      method<predict_call>("predict", predict_call), {}};
  R_registerRoutines(library, nullptr, methods, nullptr, nullptr);
  R_useDynamicSymbols(library, FALSE);
}
