// Trains the line models of the built-in protocols, and writes them as the C++ file that it is
// given.
#include <fstream>
#include <iostream>

#include "analysis/line/line_models.h"
#include "analysis/line/model_store.h"

const std::string_view bustap::kStoredLineModels;

int main(int argc, char** argv) {
  if (argc != 2) return 2;
  const std::string models = bustap::TrainLineModels(bustap::AllProtocols(), "");
  // Compilers read a string far faster than a list of numbers.
  std::string literal;
  for (const char character : models) {
    const auto byte = static_cast<unsigned char>(character);
    literal += '\\';
    for (const int shift : {6, 3, 0}) {
      if (byte >> shift != 0 || shift == 0) literal += static_cast<char>('0' + (byte >> shift & 7));
    }
  }
  std::ofstream file(argv[1]);
  file << "#include <string_view>\n"
       << "namespace bustap { extern const std::string_view kStoredLineModels{\"" << literal
       << "\", " << models.size() << "}; }\n";
  file.close();
  if (!file) std::cerr << argv[1] << ": cannot write\n";
  return file ? 0 : 1;
}
