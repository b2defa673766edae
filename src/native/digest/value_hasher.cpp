#include "digest/value_hasher.hpp"

#include "laws/plain.hpp"

namespace fslp {

using archive::Role;

ValueHasher::ValueHasher(const archive::Block& block, const PlainLaws& laws)
    : block_(block), hash_(*laws.hash), values_(block), slots_(block.stream_count()) {
  member_.kind = Kind::String, member_.named = true;
  empty_key_ = hash_.head(member_);
  if (!block.stores_values()) return;
  for (const archive::Column& column : block.column_map().columns) {
    readings_.push_back(reading_of(column, laws.comments));
  }
}

ValueHasher::Reading ValueHasher::reading_of(const archive::Column& column, bool comments) const {
  archive::Traits traits = block_.traits()[column.label];
  Kind kind = column.role == Role::Key ? Kind::String : traits.kind();
  if (is_dropped(kind, comments) || (column.role == Role::Raw && traits.is_resolved())) return {};
  auto id = uint8_t(1 + 4 * uint8_t(kind) + uint8_t(column.role));
  return {kind, column.role, archive::check_for(kind), id};
}

inline Block ValueHasher::key_part(std::string_view key) {
  member_.name = key;
  return hash_.head(member_) ^ empty_key_;
}

inline void ValueHasher::remember(const Miss& miss, Block part) {
  Slots& slots = slots_[miss.value.stream];
  if (slots.is_new) [[unlikely]] {
    const archive::Entries& entries = block_.stream(miss.value.stream);
    slots.is_new = false;
    if (has_recurring_entries(entries)) {
      slots = {uint32_t(slot_parts_.size()), UINT32_MAX, false};
      slot_parts_.resize(slots.first + entries.entry_count());
      slot_readings_.resize(slot_parts_.size());
    }
  }
  uint32_t slot = slots.first + (miss.value.entry & slots.mask);
  slot_parts_[slot] = part;
  slot_readings_[slot] = uint8_t(miss.reading.id & slots.mask);
}

// In a shuffled document nobody can predict whether the next entry is known. So the first loop does
// not branch on that, and lists the others for the second.
void ValueHasher::hash(std::span<Block> parts, std::vector<uint32_t>& blanks) {
  misses_.resize(std::max(misses_.size(), parts.size()));
  Miss* next = misses_.data();
  for (uint32_t index = 0; index < parts.size(); ++index) {
    Reading reading = readings_[values_.next_column()];
    if (!reading.id) [[unlikely]] {
      values_.skip(1);
      parts[index] = Block{};
      continue;
    }
    archive::StoredValues::Value value = values_.take();
    prefetch(value.text.data());
    const Slots& slots = slots_[value.stream];
    uint32_t slot = slots.first + (value.entry & slots.mask);
    parts[index] = slot_parts_[slot];
    *next = {value, index, reading};
    next += slot_readings_[slot] != reading.id;
  }

  for (const Miss& miss : std::span(misses_.data(), next)) {
    auto [kind, role, check, id] = miss.reading;
    std::string_view text = miss.value.text;
    if (role == Role::Resolved) {
      archive::require_utf8(text);
    } else {
      text = values_.checked(miss.value, kind, check, text_);
    }
    Block part = parts[miss.index] = role == Role::Key ? key_part(text) : part_of(kind, text);
    bool may_be_blank = (text.empty() || uint8_t(text[0]) <= ' ') & (kind == Kind::Text);
    if (may_be_blank && (flags_of_text(text) & kBlank)) {
      blanks.push_back(miss.index);
    } else {
      remember(miss, part);
    }
  }
}

}  // namespace fslp
