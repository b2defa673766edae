#include "formats/newick/reader.hpp"

#include <string>

#include "core/error.hpp"
#include "core/text.hpp"
#include "formats/json/text.hpp"

namespace fslp {
namespace {

bool is_punctuation(char c) { return c == '(' || c == ')' || c == ',' || c == ':' || c == ';'; }

// A quote is special only at the start of a label: published trees have labels such as witches'.
bool is_in_word(char c) { return uint8_t(c) > ' ' && !is_punctuation(c) && c != '[' && c != ']'; }

// Takes one byte at a time, and remembers no more of a tree than its depth.
class NewickReader final : public Reader {
 public:
  explicit NewickReader(Sink& sink) : sink_(sink) { sink.locator = this; }

  void feed(std::string_view bytes) override {
    for (char c : bytes) {
      take(c);
      if (c == '\r' || c == '\n') {
        next_ = {next_.line + !(c == '\n' && after_return_), 1};
      } else if ((c & 0xC0) != 0x80) {
        ++next_.column;
      }
      after_return_ = c == '\r';
    }
  }

  void finish() override {
    if (mode_ == Mode::Quoted) fail("this quote is not closed");
    if (mode_ == Mode::Comment) fail("this comment is not closed");
    take(' ');
    token_ = next_;
    if (depth_) fail("the input ends where ')' is expected");
    if (seen_ != Seen::Nothing) fail("the input ends where the ';' that ends a tree is expected");
    if (!has_tree_) fail("there is no tree");
    sink_.finish({});
  }

  uint64_t line() override { return token_.line; }

 private:
  enum class Mode { Between, Word, Quoted, AfterQuote, Comment };
  // The last part of the current node that was read. The parts come in this order.
  enum class Seen { Nothing, Children, Name, Colon, Length };
  struct Position {
    uint64_t line = 1, column = 1;
  };

  // Cuts the input into tokens.
  void take(char c) {
    switch (mode_) {
      case Mode::Comment:
        comment_depth_ += (c == '[') - (c == ']');
        if (!comment_depth_) mode_ = Mode::Between;
        return;
      case Mode::Quoted:
        return c == '\'' ? void(mode_ = Mode::AfterQuote) : word_.push_back(c);
      case Mode::AfterQuote:
        if (c != '\'') break;
        mode_ = Mode::Quoted;  // two quotes stand for one
        return word_.push_back(c);
      case Mode::Word:
        if (!is_in_word(c)) break;
        return word_.push_back(c);
      case Mode::Between:
        return start_token(c);
    }
    seen_ == Seen::Colon ? add_length() : add_name();
    mode_ = Mode::Between;
    start_token(c);
  }

  void start_token(char c) {
    if (is_space(c)) return;
    token_ = next_;
    if (is_punctuation(c)) {
      c == '(' ? open_children() : c == ':' ? add_colon() : close_node(c);
    } else if (c == '[') {
      mode_ = Mode::Comment;
      comment_depth_ = 1;
    } else if (c == '\'') {
      mode_ = Mode::Quoted;
      word_.clear();
    } else if (is_in_word(c)) {
      mode_ = Mode::Word;
      word_.assign(1, c);
    } else {
      fail(c == ']' ? "this ']' closes no comment" : "a control character cannot stand here");
    }
  }

  void open_children() {
    if (seen_ != Seen::Nothing) fail("expected ',', ')' or ';'; a label with '(' needs 'quotes'");
    open_node();
    sink_.open(member(Kind::Array, "children"));
    ++depth_;
  }

  void add_name() {
    if (!has_tree_ && (word_ == "#NEXUS" || word_ == "#nexus")) {
      fail("this is a NEXUS file; export its trees as Newick");
    }
    if (seen_ >= Seen::Name) fail("expected ',', ')' or ';'; a label with blanks needs 'quotes'");
    for (size_t i = 0, length; i < word_.size(); i += length) {
      length = size_t(utf8_length(word_.c_str() + i));
      if (!length) fail("this label is not UTF-8; name the file's encoding with --encoding");
    }
    open_node();
    sink_.leaf(member(Kind::String, "name", word_));
    seen_ = Seen::Name;
  }

  void add_colon() {
    if (seen_ >= Seen::Colon) fail("a node has only one length; a label with ':' needs 'quotes'");
    open_node();
    seen_ = Seen::Colon;
  }

  void add_length() {
    number_.clear();
    if (!append_json_number(word_, number_)) fail("expected a branch length after ':'");
    sink_.leaf(member(Kind::Number, "length", number_));
    seen_ = Seen::Length;
  }

  void close_node(char sign) {
    if (seen_ == Seen::Colon) fail("expected a branch length after ':'");
    if (sign == ';' && depth_) fail("the tree ends where ')' is expected");
    if (sign != ';' && !depth_) fail(std::string("this '") + sign + "' is outside all brackets");
    if (sign == ';' && seen_ == Seen::Nothing) return;  // a stray ';' is no tree
    open_node();
    sink_.close({});
    seen_ = Seen::Nothing;
    if (sign != ')') return;
    sink_.close({});
    --depth_;
    seen_ = Seen::Children;
  }

  // A node opens with its first part, since it has no sign of its own.
  void open_node() {
    if (seen_ != Seen::Nothing) return;
    node_.kind = Kind::Object;
    node_.named = false;
    node_.name = node_.value = {};
    sink_.open(node_);
    has_tree_ = true;
  }

  const Node& member(Kind kind, std::string_view name, std::string_view value = {}) {
    node_.kind = kind;
    node_.named = true;
    node_.name = name;
    node_.value = value;
    return node_;
  }

  [[noreturn]] void fail(const std::string& cause) const {
    throw Error(cause, token_.line, token_.column);
  }

  Sink& sink_;
  Node node_;
  Mode mode_ = Mode::Between;
  Seen seen_ = Seen::Nothing;
  std::string word_, number_;
  uint64_t depth_ = 0;
  int64_t comment_depth_ = 0;
  Position next_, token_;  // of the next byte, and of the start of the latest token
  bool after_return_ = false, has_tree_ = false;
};

}  // namespace

std::unique_ptr<Reader> make_newick_reader(Sink& sink) {
  return std::make_unique<NewickReader>(sink);
}

}  // namespace fslp
