#include "hookspool/cli/command_line.hpp"

int main(int argc, char** argv) {
  return hookspool::run_command_line(argc, argv);
}
