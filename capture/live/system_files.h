// Small helpers for /proc, /sys and /dev, where any file may vanish at any time. Each gives an
// empty result on failure.
#pragma once

#include <string>
#include <vector>

namespace bustap {

// Sorted, without "." and "..".
std::vector<std::string> ListDirectory(const std::string& path);

// Up to 4 KiB, without the line end that closes it.
std::string ReadSmallFile(const std::string& path);

// With every symbolic link followed.
std::string ResolvePath(const std::string& path);

// What follows the last slash.
std::string BaseName(const std::string& path);

}  // namespace bustap
