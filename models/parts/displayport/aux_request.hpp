#pragma once

#include "linkspice/models/parts/displayport.hpp"
#include "linkspice/models/parts/manchester.hpp"

#include <cstdint>
#include <initializer_list>
#include <span>

namespace linkspice::models::displayport {

/// A request for, or the header of, `count` bytes. With none it is the address alone, as I²C allows.
inline AuxMessage aux_request(unsigned command, unsigned address, unsigned count) {
    AuxMessage message;
    for (const unsigned byte : {command << 4U | address >> 16U, address >> 8U, address}) {
        message.add(byte);
    }
    if (count > 0) {
        message.add(count - 1);
    }
    return message;
}

inline AuxMessage write_request(unsigned address, std::initializer_list<unsigned> bytes,
                                unsigned command = aux::write) {
    AuxMessage message = aux_request(command, address, static_cast<unsigned>(bytes.size()));
    for (const unsigned byte : bytes) {
        message.add(byte);
    }
    return message;
}

inline AuxMessage aux_reply(unsigned code) {
    AuxMessage message;
    message.add(code << 4U);
    return message;
}

/// The command of a request, or the code of a reply.
inline unsigned code_of(const AuxMessage& message) {
    return message.bytes[0] >> 4U;
}

/// The fields of a request of at least three bytes.
struct AuxRequest {
    unsigned command;
    unsigned address;
    unsigned count;
    std::span<const std::uint8_t> data;

    explicit AuxRequest(const AuxMessage& message)
        : command(code_of(message)),
          address((message.bytes[0] & 0xFU) << 16U | unsigned{message.bytes[1]} << 8U | message.bytes[2]),
          count(message.size > 3 ? message.bytes[3] + 1U : 0),
          data(&message.bytes[4], message.size > 4 ? message.size - 4U : 0) {}

    [[nodiscard]] bool is_native() const { return (command & aux::write) != 0; }
    [[nodiscard]] bool reads() const { return command == aux::read && count > 0 && count <= 16 && data.empty(); }
    [[nodiscard]] bool writes() const { return command == aux::write && count > 0 && data.size() == count; }
};

/// Where a source's exchange of several requests stands after a reply.
enum class Progress { goes_on, not_ready, done, failed };

} // namespace linkspice::models::displayport
