#include "core/io/text/units.hpp"

#include <udunits2.h>

#include <array>
#include <clocale>
#include <cmath>
#include <memory>
#include <mutex>
#include <string>

#include "core/io/text/strings.hpp"
#include "core/resources.hpp"
#include "gpscan/error.hpp"

namespace gpscan {
namespace {

/// One use of UDUNITS, which has global state, prints its errors, and reads numbers by the locale.
class UdunitsSession {
 public:
  UdunitsSession()
      : lock_(mutex_),
        handler_(ut_set_error_message_handler(ut_ignore)),
        plain_(newlocale(LC_ALL_MASK, "C", nullptr)),
        locale_(uselocale(plain_)) {}
  UdunitsSession(const UdunitsSession&) = delete;
  UdunitsSession& operator=(const UdunitsSession&) = delete;
  ~UdunitsSession() {
    uselocale(locale_);
    freelocale(plain_);
    ut_set_error_message_handler(handler_);
  }

  /// How many of `wanted` make one `unit`, if that is a multiple of the base unit `base`. UDUNITS
  /// would also convert hertz to seconds, and per cents to radians.
  [[nodiscard]] std::optional<double> size_of(const std::string& unit, const char* wanted,
                                              std::string_view base) const {
    const Unit given = parse(unit.c_str());
    std::array<char, 64> text{};
    if (!given ||
        ut_format(given.get(), text.data(), text.size() - 1, UT_ASCII | UT_DEFINITION) < 0)
      return std::nullopt;
    const std::vector<std::string_view> terms = split(text.data(), ' ');
    if (terms.size() > 2 || terms.back() != base) return std::nullopt;
    const std::unique_ptr<cv_converter, void (*)(cv_converter*)> converter(
        ut_get_converter(given.get(), parse(wanted).get()), cv_free);
    const double size = converter ? cv_convert_double(converter.get(), 1) : 0;
    return std::isnormal(size) ? std::optional(size) : std::nullopt;
  }

 private:
  using Unit = std::unique_ptr<ut_unit, void (*)(ut_unit*)>;

  static Unit parse(const char* text) {
    static const ut_system* const system = read_system();
    return {ut_parse(system, text, UT_UTF8), ut_free};
  }

  /// UDUNITS reads only from a path, so the database is put in a file that lives in memory.
  static ut_system* read_system() {
    ut_system* system = nullptr;
    with_file_in_memory(udunits_database(), [&](const char* path) { system = ut_read_xml(path); });
    if (system == nullptr) system = ut_read_xml(nullptr);
    if (system == nullptr) throw Error("cannot load the units of UDUNITS; is /proc mounted?");
    return system;
  }

  static inline std::mutex mutex_;
  std::lock_guard<std::mutex> lock_;
  ut_error_message_handler handler_;
  locale_t plain_;
  locale_t locale_;
};

/// UDUNITS sees only a factor and a name: its parser is not hardened against whole formulas.
std::optional<double> udunits_size(std::string_view unit, const char* wanted,
                                   std::string_view base) {
  constexpr std::size_t kLongestUnit = 40;
  const std::string_view name =
      unit.substr(std::min(unit.find_first_not_of("0123456789. "), unit.size()));
  const auto in_name = [](char c) { return is_letter(c) || c == '_' || (c & 0x80) != 0; };
  if (name.empty() || unit.size() > kLongestUnit || !std::ranges::all_of(name, in_name))
    return std::nullopt;
  const UdunitsSession session;
  const auto size = session.size_of(std::string(unit), wanted, base);
  return size ? size : session.size_of(lower_case(unit), wanted, base);
}

/// What follows the word for degrees, if a unit starts with one.
std::optional<std::string> after_degrees(std::string_view unit) {
  if (take_prefix(unit, "°")) return name_key(unit);
  const std::string key = name_key(unit);
  std::string_view rest = key;
  take_prefix(rest, "decimal");
  if (take_prefix(rest, "degrees") || take_prefix(rest, "degree") || take_prefix(rest, "deg"))
    return std::string(rest);
  return std::nullopt;
}

}  // namespace

std::optional<double> seconds_per(std::string_view unit) {
  // The commonest need no database, and it lacks the plurals of the abbreviations.
  const std::string name = lower_case(unit);
  if (is_one_of(name, {"ns", "nanoseconds"})) return 1e-9;
  if (is_one_of(name, {"us", "microseconds"})) return 1e-6;
  if (is_one_of(name, {"ms", "milliseconds"})) return 1e-3;
  if (is_one_of(name, {"seconds", "secs"})) return 1;
  if (is_one_of(name, {"minutes", "mins"})) return 60;
  if (is_one_of(name, {"hours", "hrs"})) return 3600;
  if (name == "days") return 86400;
  const auto seconds = udunits_size(unit, "s", "s");
  return seconds > 0 ? seconds : std::nullopt;
}

char compass_point(std::string_view unit) {
  const std::string point = after_degrees(unit).value_or("");
  if (is_one_of(point, {"north", "n"})) return 'N';
  if (is_one_of(point, {"south", "s"})) return 'S';
  if (is_one_of(point, {"east", "e"})) return 'E';
  return is_one_of(point, {"west", "w"}) ? 'W' : 0;
}

std::optional<double> degrees_per(std::string_view unit) {
  if (const char point = compass_point(unit)) return point == 'N' || point == 'E' ? 1 : -1;
  if (after_degrees(unit) == "") return 1;
  return udunits_size(unit, "arc_degree", "rad");
}

}  // namespace gpscan
