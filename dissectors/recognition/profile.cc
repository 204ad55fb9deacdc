#include "dissectors/recognition/profile.h"

#include <algorithm>

namespace bustap::recognition {
namespace {

struct ProfileFile {
  std::string_view id;
  std::string_view text;
};

constexpr ProfileFile kProfileFiles[] = {
#include "profile_files.inc"
};
static_assert(std::size(kProfileFiles) <= kMostProfiles);

}  // namespace

std::span<const ProfileRow> Profile::RowsFrom(int first) const {
  const auto first_of = [](const ProfileRow& row) -> int { return row.place.first; };
  return {std::ranges::lower_bound(rows, first, {}, first_of), rows.end()};
}

std::size_t Profile::FindLayout(std::string_view name) const {
  return std::ranges::find(layouts, name, &Layout::name) - layouts.begin();
}

std::span<const Profile> Profiles() {
  static const std::vector<Profile> profiles = [] {
    std::vector<Profile> read(std::size(kProfileFiles));
    for (std::size_t i = 0; i < read.size(); ++i) {
      read[i].id = kProfileFiles[i].id;
      ReadProfile(kProfileFiles[i].text, read[i]);
    }
    return read;
  }();
  return profiles;
}

const Profile* FindProfile(std::string_view id) {
  const auto* file = std::ranges::find(kProfileFiles, id, &ProfileFile::id);
  return file == std::end(kProfileFiles) ? nullptr : &Profiles()[file - kProfileFiles];
}

}  // namespace bustap::recognition
