#include "capture/live/system_files.h"

#include <fcntl.h>

#include <algorithm>
#include <filesystem>

#include "capture/live/descriptor.h"

namespace bustap {

std::vector<std::string> ListDirectory(const std::string& path) {
  std::vector<std::string> names;
  std::error_code error;
  for (std::filesystem::directory_iterator entry(path, error), end; entry != end;
       entry.increment(error)) {
    names.push_back(entry->path().filename());
  }
  std::ranges::sort(names);
  return names;
}

std::string ReadSmallFile(const std::string& path) {
  const Descriptor file(open(path.c_str(), O_RDONLY | O_CLOEXEC | O_NONBLOCK | O_NOFOLLOW));
  std::string text(4096, '\0');
  const ssize_t size = file.valid() ? read(file.number(), text.data(), text.size()) : 0;
  text.resize(static_cast<std::size_t>(std::max<ssize_t>(size, 0)));
  if (text.ends_with('\n')) text.pop_back();
  return text;
}

std::string ResolvePath(const std::string& path) {
  std::error_code error;
  return std::filesystem::canonical(path, error);
}

std::string BaseName(const std::string& path) { return path.substr(path.rfind('/') + 1); }

}  // namespace bustap
