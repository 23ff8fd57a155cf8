#include "kasner/driver/exit_status.hpp"

#include <filesystem>
#include <new>

#include "kasner/support/errors.hpp"

namespace kasner {

Failure Failure::current() {
  try {
    throw;
  } catch (const Failure& failure) {
    return failure;
  } catch (const InputError& error) {
    return {ExitStatus::bad_input, error.what()};
  } catch (const IoError& error) {
    return {ExitStatus::error, error.what()};
  } catch (const std::filesystem::filesystem_error& error) {
    return {ExitStatus::error, error.what()};
  } catch (const std::bad_alloc&) {
    return {ExitStatus::error, "out of memory"};
  } catch (const std::exception& error) {
    return {ExitStatus::error, std::string("internal error: ") + error.what()};
  } catch (...) {
    return {ExitStatus::error, "internal error of an unknown kind"};
  }
}

}  // namespace kasner
