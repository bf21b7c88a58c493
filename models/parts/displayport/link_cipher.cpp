#include "linkspice/models/parts/displayport/link_cipher.hpp"

namespace linkspice::models::displayport {

bool LinkCipher::follow(const Session& session) {
    if (session == session_) {
        return false;
    }
    *this = {};
    session_ = session;
    m_ = session.m0;
    return true;
}

void LinkCipher::start_line(bool is_protected, bool resets) {
    stream_bytes_ = 0;
    if (is_protected && resets && has_session()) {
        m_ = cipher_.start(session_.ks, m_).m;
        keyed_ = true;
    } else if (is_protected && keyed_) {
        cipher_.rekey();
    }
    active_ = is_protected && keyed_;
}

void LinkCipher::apply(LaneSymbols& symbols, int lanes) {
    for (int lane = 0; active_ && lane < lanes; ++lane) {
        if (stream_bytes_ == 0) {
            stream_ = cipher_.next();
            stream_bytes_ = 3;
        }
        symbols[lane] ^= is_control(symbols[lane]) ? 0 : stream_ & 0xFFU;
        stream_ >>= 8U;
        --stream_bytes_;
    }
}

} // namespace linkspice::models::displayport
