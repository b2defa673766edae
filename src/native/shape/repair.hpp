// RePair on forests, written as strings of brackets.
//
// A token is a rule: a forest stands alone, and a context stands as two brackets around what fills
// its hole. A digram is two neighbouring tokens, and the most frequent becomes a new rule:
//
//     F G        two forests side by side        C[ F  and  F ]C   a context takes in a child
//     F C[       a context takes in a sibling    C[ D[ ... ]D ]C   two contexts, one in the other
//     ]C F       on its left or right            C[ ]C             a context with nothing in it
#pragma once

#include "shape/rules.hpp"

namespace fslp::shape {

class RePair {
 public:
  enum class Role : uint8_t { Forest, Unmatched, Enter, Leave, Fence };

  // `rules` must hold the rules of all tokens, and gets the new ones. `poll` is called now and
  // then.
  RePair(Grammar& rules, const std::function<void()>& poll);

  uint32_t hole() const { return hole_; }
  void reserve(size_t tokens);

  // The input is any number of forests, each followed by end(), which returns where it begins.
  void forest(uint32_t rule) { append(rule, Role::Forest); }
  void unmatched(uint32_t rule) { append(rule, Role::Unmatched); }
  void enter(uint32_t rule);
  void leave();
  uint32_t end();

  // Replaces digrams until none occurs twice.
  void run();

  // One rule for what is left of the forest that began at `begin`.
  uint32_t rest(uint32_t begin);

 private:
  struct Token {
    uint32_t rule;
    uint32_t previous, next;
    uint32_t partner;  // the other bracket
    uint32_t digram;   // of this token and the next; kNone if it is not worth replacing
    Role role;
  };
  // A digram's occurrences all appear in the round that makes its newer rule. So its list is
  // written once, and afterwards `count` only falls.
  struct Digram {
    uint32_t count = 0;
    uint32_t first = 0, last = 0;  // in occurrences_, where some may be out of date
    uint32_t next = kNone;         // in its queue
  };

  void tick();
  uint32_t append(uint32_t rule, Role role);
  uint32_t fill(uint32_t context, uint32_t argument);
  bool pairs(uint32_t at) const;
  uint32_t join(const Token& left, const Token& right);
  void replace(uint32_t at, uint32_t rule);
  void relabel(uint32_t at, uint32_t rule);
  void remove(uint32_t at);
  void forget(uint32_t at);
  void count_changed();
  void enqueue(uint32_t digram);

  Grammar& rules_;
  const std::function<void()>& poll_;
  uint32_t ticks_ = 0;
  uint32_t hole_;
  std::vector<Token> tokens_;
  std::vector<uint32_t> entered_;
  uint32_t fence_ = 0;

  std::vector<Digram> digrams_;
  std::vector<uint32_t> occurrences_;
  std::vector<uint32_t> queues_;   // by count, as it was when the digram was last looked at
  std::vector<uint32_t> changed_;  // tokens whose digram is to be counted at the end of the round
  struct Tally {
    uint32_t count = 0, digram = kNone;
  };
  HashMap<Triple, Tally> tallies_;
};

}  // namespace fslp::shape
