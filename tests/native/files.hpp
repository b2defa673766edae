#pragma once

#include <fstream>
#include <iterator>
#include <string>

inline std::string content_of(const char* path) {
  std::ifstream file;
  file.exceptions(std::ios::failbit);
  file.open(path, std::ios::binary);
  return {std::istreambuf_iterator<char>(file), {}};
}
