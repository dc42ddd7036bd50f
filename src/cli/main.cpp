#include "cli/command.hpp"

int main(int argc, char** argv) { return cubby::cli::run(argc, argv); }
