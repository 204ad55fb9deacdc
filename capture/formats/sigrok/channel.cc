#include "capture/formats/sigrok/channel.h"

#include <algorithm>
#include <tuple>

namespace bustap::sigrok {
namespace {

// Those of `own` that `other` does not carry at the same moment.
Characters Subtract(const Characters& own, const Characters& other, const LineSettings& line) {
  const Nanos tolerance = BitTime(2, line);
  Characters rest;
  auto match = other.begin();
  for (const UartCharacter& character : own) {
    while (match != other.end() && match->start < character.start - tolerance) ++match;
    const bool repeated = match != other.end() && match->start <= character.start + tolerance &&
                          match->value == character.value;
    if (!repeated) rest.push_back(character);
  }
  return rest;
}

bool OnlyRepeats(const Channel& channel, std::span<Channel* const> channels,
                 const FrameScorer& scorer) {
  const LineSettings& line = channel.detected->line;
  Characters rest = channel.characters;
  for (const Channel* other : channels) {
    if (other != &channel && other->chosen) rest = Subtract(rest, other->characters, line);
  }
  return rest.size() * 2 < channel.characters.size() &&
         ScoreCharacters(rest, line, scorer).frames == 0;
}

}  // namespace

void ReceiveBlock(Channel& channel, Nanos end) {
  const bool inverted = channel.detected->inverted;
  if (!channel.receiver) {
    channel.receiver.emplace(channel.detected->line, channel.edges.front().high == inverted);
  }
  channel.characters = Receive(channel.edges, inverted, *channel.receiver);
  if (const auto last = channel.receiver->AdvanceTo(end)) channel.characters.push_back(*last);
}

void ChooseChannels(std::vector<Channel*> channels, const FrameScorer& scorer) {
  // A silent channel stays as it is. Of the others, the first to go are those not in use, then the
  // noisy ones, then the busy ones: two channels tell the directions apart, and one does not.
  std::erase_if(channels, [](const Channel* channel) { return channel->characters.empty(); });
  std::ranges::stable_sort(channels, {}, [](const Channel* channel) {
    const DetectedLine& detected = *channel->detected;
    const std::size_t quality =
        20 * (detected.characters - detected.errors + 1) / detected.characters;
    return std::tuple(channel->chosen, std::min<std::size_t>(quality, 20),
                      -std::ssize(channel->characters));
  });
  for (Channel* channel : channels) channel->chosen = true;
  for (Channel* channel : channels) channel->chosen = !OnlyRepeats(*channel, channels, scorer);
}

}  // namespace bustap::sigrok
