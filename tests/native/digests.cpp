// Prints what `fslp hash --ignore-order` prints for XML and JSON files, without Python.
//
// The tree takes a detour over a tape that is long enough to need its temporary file.
#include <cstdio>

#include "compare/tape.hpp"
#include "digest/stable.hpp"
#include "files.hpp"
#include "laws/normalizer.hpp"

int main(int count, char** paths) {
  using namespace fslp;
  for (int i = 1; i < count; ++i) {
    Tape tape{Wide(i)};
    Item filler;
    std::string long_text(20 << 20, 'x');
    filler.kind = Kind::String, filler.value = long_text;
    tape.leaf(filler);

    std::string text = content_of(paths[i]);
    Normalizer normalizer({{}, true, Whitespace::Indent, false}, true, tape);
    auto reader = make_reader(text[0] == '<' ? Format::Xml : Format::Jsonc, normalizer);
    reader->feed(text);
    reader->finish();
    Ref root = tape.end();
    tape.leaf(filler);

    StableFold fold;
    tape.send(root, kSet, 0, fold);
    for (uint8_t byte : fold.latest()) std::printf("%02x", byte);
    std::printf("  %s\n", paths[i]);
  }
}
