// The yardstick for the verdict: are two files equal if all order is ignored? It loads each file
// with the fastest DOM parser that we know, on a thread of its own, and hashes the tree with XXH3.
//
// It does less than fslp. It knows no namespaces and no DTD, checks XML only loosely, compares
// numbers as doubles, and has no bound on its error. It exits as diff does.
#define XXH_INLINE_ALL
#include <simdjson.h>
#include <xxhash.h>

#include <cstdlib>
#include <pugixml.hpp>
#include <string_view>
#include <thread>

namespace {

using Hash = unsigned __int128;

Hash hash_bytes(const void* bytes, size_t size, uint64_t seed) {
  XXH128_hash_t halves = XXH3_128bits_withSeed(bytes, size, seed);
  return Hash(halves.high64) << 64 | halves.low64;
}

Hash hash_text(std::string_view text, uint64_t seed) {
  return hash_bytes(text.data(), text.size(), seed);
}

// A sum of hashes ignores order. Hashing it with a label keeps the levels of the tree apart.
Hash labelled(Hash label, Hash content) {
  const Hash pair[2] = {label, content};
  return hash_bytes(pair, sizeof pair, 0);
}

Hash hash_element(pugi::xml_node element) {
  Hash content = 0;
  for (auto next = element.first_attribute(); next; next = next.next_attribute()) {
    content += labelled(hash_text(next.name(), '@'), hash_text(next.value(), '='));
  }
  for (auto next = element.first_child(); next; next = next.next_sibling()) {
    content +=
        next.type() == pugi::node_element ? hash_element(next) : hash_text(next.value(), 't');
  }
  return labelled(hash_text(element.name(), '<'), content);
}

Hash hash_value(simdjson::dom::element value) {
  using Type = simdjson::dom::element_type;
  Hash content = 0;
  switch (value.type()) {
    case Type::OBJECT:
      for (auto [key, member] : simdjson::dom::object(value)) {
        content += labelled(hash_text(key, ':'), hash_value(member));
      }
      return labelled('{', content);
    case Type::ARRAY:
      for (auto item : simdjson::dom::array(value)) content += hash_value(item);
      return labelled('[', content);
    case Type::STRING:
      return hash_text(std::string_view(value), '"');
    case Type::BOOL:
      return bool(value) ? 't' : 'f';
    case Type::NULL_VALUE:
      return 'n';
    default:
      double number = double(value);
      return hash_bytes(&number, sizeof number, '0');
  }
}

Hash hash_file(const char* path) {
  if (std::string_view(path).ends_with(".xml")) {
    pugi::xml_document document;
    if (!document.load_file(path)) std::_Exit(2);
    return hash_element(document.document_element());
  }
  simdjson::dom::parser parser;
  simdjson::dom::element root;
  if (parser.load(path).get(root)) std::_Exit(2);
  return hash_value(root);
}

}  // namespace

int main(int count, char** arguments) {
  if (count != 3) return 2;
  Hash second;
  std::thread other([&] { second = hash_file(arguments[2]); });
  Hash first = hash_file(arguments[1]);
  other.join();
  return first == second ? 0 : 1;
}
