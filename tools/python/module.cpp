// gpscan._native: the public interface, as it is. What users see is written in Python, in gpscan/.

#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/map.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/vector.h>

#include <mutex>
#include <utility>

#include "gpscan/job.hpp"
#include "gpscan/watch.hpp"
#include "tools/python/keywords.hpp"
#include "tools/python/source_state.hpp"

namespace gpscan::python {
namespace {

namespace nb = nanobind;

template <class Value>
using Values = nb::ndarray<const Value, nb::ndim<1>, nb::c_contig, nb::device::cpu>;
using Pairs = std::vector<std::pair<std::string, std::string>>;
using Texts = std::vector<std::string>;
using WithoutGil = nb::call_guard<nb::gil_scoped_release>;

template <class Value>
std::vector<Value> copied(const Values<Value>& values) {
  return {values.data(), values.data() + values.size()};
}

/// File names, and so messages, need not be UTF-8.
nb::str text_of(std::string_view text) {
  return nb::steal<nb::str>(PyUnicode_DecodeUTF8(text.data(), std::ssize(text), "replace"));
}

Settings settings_of(const Pairs& pairs) {
  Settings settings;
  for (const auto& [name, value] : pairs) settings.push_back({name, value});
  return settings;
}

/// Keeps what a task says until Python asks, so that no thread of the library needs the GIL.
class Listener {
 public:
  Client client(bool data_in_memory) {
    Client client = keyword_speller(data_in_memory);
    client.note = [this](std::string_view text) { keep(false, text); };
    client.warn = [this](std::string_view text) { keep(true, text); };
    client.progress = [this](const Progress& progress) {
      const std::scoped_lock lock(mutex_);
      stage_ = progress.stage;
      done_ = progress.done;
      total_ = progress.total;
      return true;
    };
    client.stop = &stop_;
    return client;
  }

  void stop() { stop_ = true; }

  nb::tuple progress() {
    const std::scoped_lock lock(mutex_);
    return nb::make_tuple(stage_, done_, total_);
  }

  /// Those since the last call, as (is a warning, text).
  nb::list take_messages() {
    const std::scoped_lock lock(mutex_);
    nb::list taken;
    for (const auto& [warns, text] : std::exchange(messages_, {})) {
      taken.append(nb::make_tuple(warns, text_of(text)));
    }
    return taken;
  }

 private:
  void keep(bool warns, std::string_view text) {
    const std::scoped_lock lock(mutex_);
    messages_.emplace_back(warns, text);
  }

  std::mutex mutex_;
  std::atomic<bool> stop_ = false;
  std::vector<std::pair<bool, std::string>> messages_;
  std::string stage_;
  std::int64_t done_ = 0;
  std::int64_t total_ = 0;
};

void raise_in_python(const std::exception_ptr& failure, void* /*payload*/) {
  const auto raise = [](const char* type, const Error& error) {
    const nb::object errors = nb::module_::import_("gpscan._errors");
    const std::string message = spell_options(error.what(), keyword_speller(false));
    PyErr_SetObject(nb::getattr(errors, type).ptr(), text_of(message).ptr());
  };
  try {
    std::rethrow_exception(failure);
  } catch (const InputError& error) {
    raise("InputError", error);
  } catch (const NumericalError& error) {
    raise("NumericalError", error);
  } catch (const Error& error) {
    raise("Error", error);
  }
}

/// From offsets into the next level, as GeoArrow lays out multipolygons.
std::vector<AreaShape> shapes_of(const Values<double>& xy, const Values<std::int64_t>& rings,
                                 const Values<std::int64_t>& polygons,
                                 const Values<std::int64_t>& areas) {
  std::vector<AreaShape> shapes(areas.size() - 1);
  for (std::size_t area = 0; area < shapes.size(); ++area) {
    for (auto polygon = areas(area); polygon < areas(area + 1); ++polygon) {
      auto& parts = shapes[area].emplace_back();
      for (auto ring = polygons(polygon); ring < polygons(polygon + 1); ++ring) {
        auto& vertices = parts.emplace_back();
        for (auto at = rings(ring); at < rings(ring + 1); ++at) {
          vertices.push_back({xy(2 * at), xy(2 * at + 1)});
        }
      }
    }
  }
  return shapes;
}

void bind_source(nb::module_& module) {
  using Kind = TableColumn::Kind;
  nb::class_<Source>(module, "Source")
      .def(nb::init<std::string>())
      .def("path",
           [](const Source& source) {
             return source.is_file() ? std::optional(source.name) : std::nullopt;
           })
      .def("__getstate__", state_of)
      .def("__setstate__",
           [](Source& source, const nb::tuple& state) { new (&source) Source(source_from(state)); })
      .def("add_numbers",
           [](Source& source, const std::string& name, const Values<double>& values, bool times) {
             source.columns.push_back({name, times ? Kind::time : Kind::number, copied(values)});
           })
      .def("add_texts",
           [](Source& source, const std::string& name, const Texts& texts,
              const Values<std::int32_t>& index) {
             source.columns.push_back({name, Kind::text, {}, {texts, copied(index)}});
           })
      .def("add_shapes",
           [](Source& source, const std::string& name, const Values<double>& index,
              const Values<double>& xy, const Values<std::int64_t>& rings,
              const Values<std::int64_t>& polygons, const Values<std::int64_t>& areas) {
             source.columns.push_back(
                 {name, Kind::shape, copied(index), {}, shapes_of(xy, rings, polygons, areas)});
           })
      .def("add_array",
           [](Source& source, const std::string& name, const std::vector<std::size_t>& shape,
              const Texts& dimensions, const Values<double>& numbers, const Texts& texts,
              const std::map<std::string, std::string>& text_attributes,
              const std::map<std::string, std::vector<double>>& number_attributes) {
             source.arrays.push_back({name, shape, dimensions, copied(numbers), texts,
                                      text_attributes, number_attributes});
           })
      .def("set_places", [](Source& source, const Source& places) {
        source.places = std::make_shared<Source>(places);
      });
}

/// Each column as (name, kind, bytes of its numbers or of its index, texts).
nb::list columns_of(const std::vector<TableColumn>& table) {
  constexpr const char* kKinds[] = {"number", "integer", "boolean", "time", "text", "shape"};
  nb::list columns;
  for (const TableColumn& column : table) {
    nb::list texts;
    for (const std::string& text : column.texts.names) texts.append(text_of(text));
    const bool is_text = column.kind == TableColumn::Kind::text;
    columns.append(nb::make_tuple(text_of(column.name), kKinds[static_cast<int>(column.kind)],
                                  is_text ? bytes_of(column.texts.index) : bytes_of(column.numbers),
                                  texts));
  }
  return columns;
}

nb::list table_of(const ScanOutput& output, const std::string& name) {
  std::vector<TableColumn> table;
  {
    const nb::gil_scoped_release released;
    table = output.table(name);
  }
  return columns_of(table);
}

void bind_results(nb::module_& module) {
  nb::class_<WatchOutput>(module, "WatchOutput").def("parts", [](const WatchOutput& output) {
    return nb::make_tuple(output.status, text_of(output.text), columns_of(output.signals),
                          output.dated, text_of(output.page));
  });
  nb::class_<Data>(module, "Data")
      .def("description", [](const Data& data) { return text_of(data.description()); })
      .def("numbers", [](const Data& data) {
        const Dataset& dataset = data.dataset();
        nb::list columns;
        for (const Axis& axis : dataset.axes) columns.append(bytes_of(axis.coordinates));
        for (const Variable& stream : dataset.streams) columns.append(bytes_of(stream.values));
        for (const Variable& term : dataset.covariates) columns.append(bytes_of(term.values));
        columns.append(bytes_of(dataset.exposure));
        return columns;
      });
  nb::class_<Model>(module, "Model")
      .def_static("from_json", [](const std::string& text) { return Model::from_json(text); })
      .def("to_json", &Model::to_json)
      .def("save", [](const Model& model, const std::string& path) { save_model(model, path); })
      .def("describe", [](const Model& model, const Data& data) {
        return text_of(describe_model(model, data));
      });
  nb::class_<Prediction>(module, "Prediction").def("streams", [](const Prediction& prediction) {
    nb::list streams;
    for (const auto& [name, mean, sd] : prediction.streams) {
      streams.append(nb::make_tuple(text_of(name), bytes_of(mean), bytes_of(sd)));
    }
    return streams;
  });
  nb::class_<ScanOutput>(module, "ScanOutput")
      .def("data", [](const ScanOutput& output) { return output.data(); })
      .def("model", &ScanOutput::model)
      .def("text", [](const ScanOutput& output) { return text_of(output.text()); })
      .def("table", table_of)
      .def("file",
           [](const ScanOutput& output, const std::string& name) {
             std::string bytes;
             {
               const nb::gil_scoped_release released;
               bytes = output.file(name);
             }
             return nb::bytes(bytes.data(), bytes.size());
           })
      .def(
          "save",
          [](const ScanOutput& output, const std::string& folder, bool overwrite) {
            overwrite ? output.save(folder, true) : output.save(folder);
          },
          WithoutGil());
}

void bind_tasks(nb::module_& module) {
  nb::class_<Listener>(module, "Listener")
      .def(nb::init<>())
      .def("stop", &Listener::stop)
      .def("progress", &Listener::progress)
      .def("take_messages", &Listener::take_messages);
  module.def(
      "scan",
      [](const Source& source, const std::optional<Model>& model, const Pairs& pairs,
         Listener& listener) {
        const Client client = listener.client(!source.is_file());
        return model ? run_scan(source, *model, settings_of(pairs), client)
                     : run_scan(source, settings_of(pairs), client);
      },
      nb::arg(), nb::arg().none(), nb::arg(), nb::arg(), WithoutGil());
  module.def(
      "watch",
      [](const Source& source, const Pairs& pairs, Listener& listener) {
        return run_watch(source, settings_of(pairs), listener.client(!source.is_file()));
      },
      WithoutGil());
  module.def(
      "merge",
      [](const Texts& shards, const Source* source, const Pairs& pairs, Listener& listener) {
        const Client client = listener.client(source != nullptr && !source->is_file());
        return source != nullptr ? run_merge(shards, *source, settings_of(pairs), client)
                                 : run_merge(shards, settings_of(pairs), client);
      },
      nb::arg(), nb::arg().none(), nb::arg(), nb::arg(), WithoutGil());
  module.def(
      "fit",
      [](const Source& source, const Pairs& pairs, Listener& listener) {
        FitOutput fitted = run_fit(source, settings_of(pairs), listener.client(!source.is_file()));
        return std::pair(std::move(fitted.data), std::move(fitted.model));
      },
      WithoutGil());
  module.def(
      "read",
      [](const Source& source, const Pairs& pairs, Listener& listener) {
        return read_data(source, settings_of(pairs), listener.client(!source.is_file()));
      },
      WithoutGil());
  module.def(
      "simulate",
      [](const Pairs& pairs, Listener& listener) {
        run_simulate(settings_of(pairs), listener.client(true));
      },
      WithoutGil());
  module.def(
      "predict",
      [](const Data& data, const Model& model, const Source& at, Listener& listener) {
        return predict(data, model, at, listener.client(true));
      },
      WithoutGil());
}

/// Each as (name, type, form, help, default, heading).
nb::list described_options(const std::string& task) {
  constexpr const char* kTypes[] = {"boolean",     "integer",   "number",       "text",
                                    "number_list", "text_list", "repeated_text"};
  nb::list options;
  for (const auto& [name, type, form, help, usual, heading] : options_of(task_named(task))) {
    options.append(nb::make_tuple(name, kTypes[static_cast<int>(type)], form,
                                  spell_options(help, keyword_speller(true)), usual, heading));
  }
  return options;
}

}  // namespace
}  // namespace gpscan::python

NB_MODULE(_native, module) {  // NOLINT(performance-unnecessary-value-param): nanobind's signature.
  using namespace gpscan::python;
  nanobind::register_exception_translator(raise_in_python);
  // A result that a notebook or a traceback still holds at exit is no leak.
  nanobind::set_leak_warnings(false);
  module.def("version", gpscan::library_version);
  module.def("options", described_options);
  bind_source(module);
  bind_results(module);
  bind_tasks(module);
}
