#include "arguments.hpp"

#include <CLI/CLI.hpp>
#include <charconv>
#include <iostream>
#include <type_traits>

#include "ador/core/names.hpp"
#include "generated.hpp"

namespace ador::cli {
namespace {

// CLI11 reads an argument like [2024] as a list. A null after it, which no argument can hold,
// keeps it a name.
std::string guarded(const std::string& word) { return word.ends_with(']') ? word + '\0' : word; }

std::string unguarded(const std::string& word) { return word.substr(0, word.find('\0')); }

// Stricter than CLI11, which reads 010 as eight and an empty word as nothing.
template <class Value>
Value converted(const std::string& flag, const std::string& word) {
  if constexpr (std::is_same_v<Value, std::string>) {
    detail::require(!word.empty(), flag, " is empty; give it a value");
    return word;
  } else {
    Value value{};
    const char* end = word.data() + word.size();
    const auto [stop, error] = std::from_chars(word.data(), end, value);
    detail::require(error == std::errc() && stop == end, flag, " is '", word, "'; give a ",
                    std::is_integral_v<Value> ? "whole number" : "number");
    return value;
  }
}

CLI::Option* add_flag(CLI::App& app, const Flag& flag, bool* target) {
  return app.add_flag(flag.names, *target, flag.help);
}

CLI::Option* add_flag(CLI::App& app, const Flag& flag, std::vector<std::string>* target) {
  const auto store = [target](const std::vector<std::string>& words) {
    std::ranges::transform(words, std::back_inserter(*target), unguarded);
  };
  return app.add_option_function<std::vector<std::string>>(flag.names, store, flag.help)
      ->allow_extra_args(!flag.names.starts_with('-'))
      ->type_name(flag.value);
}

template <class Value>
CLI::Option* add_flag(CLI::App& app, const Flag& flag, std::optional<Value>* target) {
  const auto store = [target, name = flag.names](const std::string& word) {
    *target = converted<Value>(name, unguarded(word));
  };
  return app.add_option_function<std::string>(flag.names, store, flag.help)->type_name(flag.value);
}

void add_flags(CLI::App& app, const std::vector<Flag>& flags, const std::string& group) {
  for (const Flag& flag : flags) {
    std::visit([&](auto* target) { add_flag(app, flag, target)->group(group); }, flag.target);
  }
  app.set_version_flag("--version", "ador " ADOR_VERSION, "Print the version and exit");
  app.allow_extras();
}

void refuse_extras(const CLI::App& app, bool is_verb) {
  for (const std::string& extra : app.remaining()) {
    const std::string word = unguarded(extra);
    if (word == "--") {
      continue;
    }
    std::vector<std::string> known;
    if (word.starts_with('-')) {
      for (const CLI::Option* option :
           app.get_options([](const CLI::Option* o) { return o->nonpositional(); })) {
        known.push_back(option->get_name());
      }
      throw InvalidArgument(
          detail::text("unknown flag '", word, "'; ",
                       detail::suggestion(word.substr(0, word.find('=')), known)));
    }
    detail::require(!is_verb, "'", word, "' is one argument too many; see ador ", app.get_name(),
                    " --help");
    for (const CLI::App* verb : app.get_subcommands({})) {
      known.push_back(verb->get_name());
    }
    throw InvalidArgument(
        detail::text("unknown command '", word, "'; ", detail::suggestion(word, known)));
  }
}

}  // namespace

std::optional<size_t> parse_arguments(std::span<char*> arguments, const Interface& interface) {
  const std::vector<Verb::Description>& verbs = interface.verbs;
  CLI::App app(Interface::kSummary, "ador");
  app.require_subcommand(0, 1)->get_formatter()->column_width(28);
  std::vector<CLI::App*> commands;
  for (const Verb::Description& verb : verbs) {
    commands.push_back(app.add_subcommand(verb.name, verb.summary));
    add_flags(*commands.back(), verb.flags, "Options");
    add_flags(*commands.back(), interface.everywhere, "Everywhere");
  }
  add_flags(app, interface.everywhere, "Everywhere");
  std::optional<std::string> generate;
  add_flag(app, {"--generate", "man|bash", &generate, "Print the man page, or completion for bash"},
           &generate);
  const auto chosen = [&] {
    return static_cast<size_t>(std::find_if(commands.begin(), commands.end(),
                                            [](const CLI::App* c) { return c->parsed(); }) -
                               commands.begin());
  };
  try {
    std::vector<std::string> reversed;
    std::transform(arguments.rbegin(), arguments.rend() - 1, std::back_inserter(reversed), guarded);
    app.parse(std::move(reversed));
  } catch (const CLI::Success& request) {
    if (chosen() < verbs.size() && request.get_name() == "CallForHelp") {
      std::cout << "Examples:\n  " << CLI::detail::join(verbs[chosen()].examples, "\n  ") << "\n\n";
    }
    app.exit(request);
    return std::nullopt;
  } catch (const CLI::ParseError& error) {
    throw InvalidArgument(detail::text(error.what(), "; see --help"));
  }
  refuse_extras(app, false);
  if (generate) {
    std::cout << generated(*generate, interface);
    return std::nullopt;
  }
  detail::require(chosen() < verbs.size(), "no command given; see ador --help for the list");
  refuse_extras(*commands[chosen()], true);
  return chosen();
}

}  // namespace ador::cli
