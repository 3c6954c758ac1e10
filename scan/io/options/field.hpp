#pragma once

#include <functional>
#include <limits>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <type_traits>
#include <vector>

#include "core/io/lists.hpp"
#include "core/io/refusal.hpp"
#include "core/names.hpp"
#include "core/wording.hpp"
#include "gpscan/settings.hpp"

namespace gpscan {

/// The numbers that an option takes, and how to say so.
struct OptionRange {
  double least = 0;
  double most = std::numeric_limits<double>::max();
  const char* words = "from 0 up";
};
inline constexpr double kAboveZero = std::numeric_limits<double>::min();
inline constexpr double kBelowOne = 1 - std::numeric_limits<double>::epsilon();
inline constexpr OptionRange kPositive = {.least = kAboveZero, .words = "above 0"};
inline constexpr OptionRange kProbability = {kAboveZero, kBelowOne, "between 0 and 1"};
inline constexpr OptionRange kAnySign = {.least = -OptionRange().most, .words = "of either sign"};

/// The items between commas, without the spaces around them. `\,` is a comma within an item.
std::vector<std::string> split_list(std::string_view text);

// Each throws InputError with the words that follow the option's name in the message.
bool parse_switch(std::string_view text);
std::size_t parse_choice(std::string_view text, std::span<const std::string_view> choices);
/// For int, std::uint64_t and double.
template <class Number>
Number parse_number(std::string_view text, const OptionRange& range);

/// The member of a struct that holds an option, set from text and read back as text. It may be a
/// bool, a number, an enumeration with kNames, a string, or an optional or a vector of those.
struct OptionField {
  using Texts = std::vector<std::string>;

  template <class Value>
  requires(!std::is_same_v<std::remove_const_t<Value>, OptionField>) OptionField(Value& target)
      : type(type_of<Value>()),
        choices(joined({kNames<Bare<Value>>.begin(), kNames<Bare<Value>>.end()}, "|")),
        set([&target](std::string_view text, const OptionRange& range) {
          parse(text, range, target);
        }),
        get([&target] { return texts_of(target); }) {}

  /// Texts that may hold commas, so that each is given on its own.
  static OptionField repeated(Texts& target);

  OptionType type;
  std::string choices;  ///< Of an enumeration: "both|high|low".
  std::function<void(std::string_view, const OptionRange&)> set;
  /// The texts that `set` must be given, in turn, to bring back the value.
  std::function<Texts()> get;

 private:
  template <class Value>
  static Value bare(const Value&);
  template <class Value>
  static Value bare(const std::optional<Value>&);
  /// Without std::optional.
  template <class Value>
  using Bare = decltype(bare(std::declval<Value>()));

  template <class Value>
  static OptionType type_of() {
    using Type = Bare<Value>;
    if constexpr (requires { Type().emplace_back(); }) {
      return std::is_arithmetic_v<typename Type::value_type> ? OptionType::number_list
                                                             : OptionType::text_list;
    }
    if (std::is_same_v<Type, bool>) return OptionType::boolean;
    if (std::is_integral_v<Type>) return OptionType::integer;
    return std::is_floating_point_v<Type> ? OptionType::number : OptionType::text;
  }

  template <class Value>
  static void parse(std::string_view text, const OptionRange& range, Value& value) {
    if constexpr (std::is_same_v<Value, bool>) {
      value = parse_switch(text);
    } else if constexpr (std::is_enum_v<Value>) {
      value = static_cast<Value>(parse_choice(text, kNames<Value>));
    } else if constexpr (std::is_arithmetic_v<Value>) {
      value = parse_number<Value>(text, range);
    } else {
      value = text;
    }
  }
  template <class Value>
  static void parse(std::string_view text, const OptionRange& range, std::optional<Value>& value) {
    parse(text, range, value.emplace());
  }
  template <class Value>
  static void parse(std::string_view text, const OptionRange& range, std::vector<Value>& values) {
    if (std::is_arithmetic_v<Value>) values.clear();
    for (const std::string& item : split_list(text)) {
      if (std::is_arithmetic_v<Value> || !item.empty()) parse(item, range, values.emplace_back());
    }
  }

  template <class Value>
  static Texts texts_of(const Value& value) {
    if constexpr (std::is_same_v<Value, bool>) {
      return {value ? "true" : "false"};
    } else if constexpr (std::is_enum_v<Value>) {
      return {std::string(name_of(value))};
    } else if constexpr (std::is_arithmetic_v<Value>) {
      return {fmt::format("{}", value)};
    } else {
      return value.empty() ? Texts() : Texts{value};
    }
  }
  template <class Value>
  static Texts texts_of(const std::optional<Value>& value) {
    return value ? texts_of(*value) : Texts();
  }
  template <class Value>
  static Texts texts_of(const std::vector<Value>& values) {
    const Texts items =
        mapped(values, [](auto& one) { return list_item(joined(texts_of(one), "")); });
    return std::is_arithmetic_v<Value> && !items.empty() ? Texts{joined(items, ",")} : items;
  }

  static std::string list_item(std::string_view text);
};

}  // namespace gpscan
