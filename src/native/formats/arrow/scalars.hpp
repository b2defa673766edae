// Arrow's scalars as text. A value is spelled as the same value from Python or YAML is.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>

namespace fslp::arrow {

// The results of these last until the next call.
class Speller {
 public:
  std::string_view integer(int64_t value);
  std::string_view integer(uint64_t value);
  // The shortest decimal that reads back as this value, in its own precision.
  std::string_view real(float value);
  std::string_view real(double value);
  std::string_view half(uint16_t bits);
  // `bytes` are an integer in two's complement and this machine's byte order.
  std::string_view decimal(std::string_view bytes, int scale);

  // A time is a number of `ticks`, of which a second has `per_second`.
  std::string_view date(int64_t ticks, int64_t per_day);
  std::string_view time(int64_t ticks, int64_t per_second);
  std::string_view timestamp(int64_t ticks, int64_t per_second, bool is_utc);
  std::string_view duration(int64_t ticks, int64_t per_second);

  std::string_view base64(std::string_view bytes);
  std::string_view uuid(std::string_view bytes);

 private:
  template <class Real>
  std::string_view shortest(Real value);
  std::string_view scaled(int64_t value, size_t places);

  char buffer_[64];
  std::string long_;
};

}  // namespace fslp::arrow
