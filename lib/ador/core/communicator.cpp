#include "ador/core/communicator.hpp"

#include "ador/core/require.hpp"

namespace ador::detail {
namespace {

// The first letter of a message between ranks tells the kind of error.
enum FailureKind : char { kInvalid = 'i', kCancelled = 'c', kOther = 'e' };

std::string encoded(const std::exception_ptr& failure, int rank) {
  try {
    std::rethrow_exception(failure);
  } catch (const InvalidArgument& error) {
    return text(char{kInvalid}, error.what());
  } catch (const Cancelled& error) {
    return text(char{kCancelled}, error.what());
  } catch (const Error& error) {
    return text(char{kOther}, error.what());
  } catch (const std::exception& error) {
    return text(char{kOther}, "rank ", rank, " failed: ", error.what());
  }
}

}  // namespace

Communicator& Communicator::self() {
  static Communicator communicator;
  return communicator;
}

int Communicator::first_rank_with(bool condition) {
  double from_last = condition ? size() - rank() : 0;
  all_reduce_max({&from_last, 1});
  return from_last == 0 ? kNoRank : size() - static_cast<int>(from_last);
}

void Communicator::throw_if_any_failed(const std::exception_ptr& failure) {
  const int first = first_rank_with(failure != nullptr);
  if (first == kNoRank) {
    return;
  }
  if (size() == 1) {
    std::rethrow_exception(failure);
  }
  std::string message = failure ? encoded(failure, rank()) : "";
  broadcast(message, first);
  switch (message[0]) {
    case kInvalid:
      throw InvalidArgument(message.substr(1));
    case kCancelled:
      throw Cancelled(message.substr(1));
    default:
      throw Error(message.substr(1));
  }
}

}  // namespace ador::detail
