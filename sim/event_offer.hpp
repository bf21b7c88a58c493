#pragma once

#include "linkspice/core/event_handover.hpp"

#include <string>

namespace linkspice::sim {

class Library;
class Recorder;

/// While it lives, the plugin may run the events of the loaded circuit and give them to the recorder, past ngspice.
/// There is no offer if any other part shares a node with a code model.
class EventOffer {
public:
    EventOffer(Library& library, Recorder& recorder);
    EventOffer(const EventOffer&) = delete;
    EventOffer& operator=(const EventOffer&) = delete;
    ~EventOffer();

private:
    Library& library_;
    std::string instances_;
    std::string unread_;
    EventHandover handover_{};
    handover::Offer* offer_ = nullptr;
};

} // namespace linkspice::sim
