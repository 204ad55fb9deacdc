// Trained models, kept as bytes. The build trains those of the built-in protocols and compiles them
// in, so that a run only trains what the build could not know.
#pragma once

#include <cstdint>
#include <cstring>
#include <map>
#include <string>
#include <string_view>
#include <type_traits>
#include <vector>

#include "base/hash.h"

namespace bustap {

// What generator/main.cc wrote. Empty in a build that does not run it.
extern const std::string_view kStoredLineModels;

// A model is default-constructible, and has a `Serialize(archive)` that passes its members to
// `archive`. The bytes have this machine's layout, and never leave the build that made them.
class ModelStore {
 public:
  // `stored` is an earlier store's trained(), and must outlive this one.
  explicit ModelStore(std::string_view stored) {
    for (Reader reader{stored}; !reader.rest.empty();) {
      std::uint64_t key = 0;
      std::size_t size = 0;
      reader(key, size);
      stored_.emplace(key, reader.rest.substr(0, size));
      reader.rest.remove_prefix(size);
    }
  }

  // The stored model, or else what `train()` returns. `inputs` spells all that training reads.
  template <typename Train, typename Model = std::invoke_result_t<Train>>
  Model Get(std::string_view inputs, Train train) {
    const std::uint64_t key = Fnv64(AsBytes(inputs));
    if (const auto found = stored_.find(key); found != stored_.end()) {
      Model model;
      Reader reader{found->second};
      model.Serialize(reader);
      return model;
    }
    Model model = train();
    Writer writer;
    model.Serialize(writer);
    trained_(key, writer.bytes.size());
    trained_.bytes += writer.bytes;
    return model;
  }

  // The models that Get() had to train.
  const std::string& trained() const { return trained_.bytes; }

 private:
  struct Writer {
    template <typename... Members>
    void operator()(const Members&... members) {
      (Put(members), ...);
    }
    template <typename T>
    void Put(const T& value) {
      bytes.append(reinterpret_cast<const char*>(&value), sizeof value);
    }
    template <typename T>
    void Put(const std::vector<T>& values) {
      Put(values.size());
      for (const T& value : values) Put(value);
    }

    std::string bytes;
  };

  struct Reader {
    template <typename... Members>
    void operator()(Members&... members) {
      (Take(members), ...);
    }
    template <typename T>
    void Take(T& value) {
      static_assert(std::is_trivially_copyable_v<T>);
      std::memcpy(&value, rest.data(), sizeof value);
      rest.remove_prefix(sizeof value);
    }
    template <typename T>
    void Take(std::vector<T>& values) {
      std::size_t size = 0;
      Take(size);
      values.resize(size);
      for (T& value : values) Take(value);
    }

    std::string_view rest;
  };

  std::map<std::uint64_t, std::string_view> stored_;
  Writer trained_;
};

}  // namespace bustap
