#include "core/io/workbook/xml.hpp"

#include <expat.h>

#include <exception>

#include "core/io/limits.hpp"
#include "core/io/refusal.hpp"
#include "core/io/text/numbers.hpp"
#include "core/io/text/strings.hpp"
#include "core/stop.hpp"

namespace gpscan {
namespace {

std::string_view without_prefix(std::string_view name) {
  return name.substr(name.find(':') + 1);
}

struct XmlWalk {
  XML_Parser parser;
  const XmlVisitor& visitor;
  int depth = 0;
  int passed_from = 0;  ///< The depth of the element that is being passed over.
  std::exception_ptr failure = {};

  /// No exception may pass through Expat.
  static void step(void* data, const auto& work) {
    XmlWalk& walk = *static_cast<XmlWalk*>(data);
    try {
      if (!walk.failure) work(walk);
    } catch (...) {
      walk.failure = std::current_exception();
      XML_StopParser(walk.parser, XML_FALSE);
    }
  }
};

void on_xml_start(void* data, const char* name, const char** attributes) {
  constexpr int kDeepest = 1000;
  XmlWalk::step(data, [&](XmlWalk& walk) {
    if (++walk.depth > kDeepest) throw InputError("is nested past the limit; save it anew");
    if (walk.passed_from == 0 && !walk.visitor.open({without_prefix(name), attributes}))
      walk.passed_from = walk.depth;
  });
}

void on_xml_end(void* data, const char* name) {
  XmlWalk::step(data, [&](XmlWalk& walk) {
    if (walk.passed_from == 0) walk.visitor.close(without_prefix(name));
    if (walk.passed_from == walk.depth--) walk.passed_from = 0;
  });
}

void on_xml_text(void* data, const char* text, int size) {
  XmlWalk::step(data, [&](XmlWalk& walk) {
    if (walk.passed_from > 0 || walk.visitor.text == nullptr) return;
    if (walk.visitor.text->append(text, size).size() > kMaxLineBytes)
      throw refusal("has a cell past the limit of {} MB", kMaxLineBytes >> 20);
  });
}

}  // namespace

std::string_view XmlElement::operator[](std::string_view attribute) const {
  for (const char** pair = attributes; *pair != nullptr; pair += 2) {
    if (without_prefix(*pair) == attribute) return pair[1];
  }
  return {};
}

std::int64_t XmlElement::count(std::string_view attribute, std::int64_t usual) const {
  const double number = plain_number((*this)[attribute]).value_or(-1);
  return number >= 0 && number <= 1e9 ? static_cast<std::int64_t>(number) : usual;
}

void visit_xml(ZipArchive& zip, const std::string& member, const XmlVisitor& visitor) {
  const std::shared_ptr<XML_ParserStruct> parser(XML_ParserCreate(nullptr), XML_ParserFree);
  XmlWalk walk = {parser.get(), visitor};
  XML_SetUserData(walk.parser, &walk);
  XML_SetElementHandler(walk.parser, on_xml_start, on_xml_end);
  XML_SetCharacterDataHandler(walk.parser, on_xml_text);
  zip.read(member, [&](std::string_view block) {
    StopScope::check();
    if (XML_Parse(walk.parser, block.data(), static_cast<int>(block.size()), block.empty()) != 0)
      return;
    if (walk.failure) std::rethrow_exception(walk.failure);
    throw refusal("is damaged or cut short ({}: {}); save it anew", in_quotes(member),
                  XML_ErrorString(XML_GetErrorCode(walk.parser)));
  });
}

}  // namespace gpscan
