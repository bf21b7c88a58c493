#include "linkspice/sim/event_offer.hpp"

#include "linkspice/core/text.hpp"
#include "linkspice/sim/library.hpp"
#include "linkspice/sim/listing.hpp"
#include "linkspice/sim/loaded_files.hpp"
#include "linkspice/sim/workers.hpp"

#include <algorithm>
#include <set>

namespace linkspice::sim {
namespace {

/// As `EventHandover::instances`. ngspice would put a bridge of its own on a node that another part names.
std::string code_models_apart(const std::vector<std::vector<std::string>>& parts) {
    const auto is_code_model = [](const std::vector<std::string>& words) { return words[0].starts_with('a'); };
    std::set<std::string> others;
    for (const std::vector<std::string>& words : parts) {
        others.insert(is_code_model(words) ? words.end() : words.begin(), words.end());
    }
    std::string lines;
    for (const std::vector<std::string>& words : parts) {
        if (!is_code_model(words)) {
            continue;
        }
        if (std::ranges::any_of(words, [&](const std::string& word) { return others.contains(word); })) {
            return "";
        }
        lines += joined(words, " ") + " \n";
    }
    return lines;
}

/// As `EventHandover::unread`, with words among them that are no nodes.
std::string unread_words(const std::vector<std::vector<std::string>>& parts, const Recorder& recorder) {
    std::string unread;
    for (const auto& [word, count] : word_uses(parts)) {
        if (count == 1 && !recorder.is_wanted(word)) {
            unread.append(word).push_back(' ');
        }
    }
    return unread;
}

int index_in_recorder(void* recorder, const char* node) {
    return static_cast<const Recorder*>(recorder)->event_index(node);
}

void record_handed_event(void* recorder, int index, double time, double value) {
    try {
        static_cast<Recorder*>(recorder)->add_event(index, time, value);
    } catch (const std::exception& error) {
        end_job(JobOutcome::Kind::lost, error.what());
    }
}

} // namespace

EventOffer::EventOffer(Library& library, Recorder& recorder) : library_(library) {
    const std::vector<std::vector<std::string>> parts = listed_parts(library);
    instances_ = code_models_apart(parts);
    void* const offer = symbol_in_loaded_file("/linkspice.cm", handover::offer);
    void* const run = symbol_in_loaded_file("/linkspice.cm", handover::run);
    if (!instances_.empty() && offer != nullptr && run != nullptr) {
        unread_ = unread_words(parts, recorder);
        handover_ = {instances_.c_str(), &recorder, index_in_recorder, record_handed_event, unread_.c_str()};
        offer_ = reinterpret_cast<handover::Offer*>(offer);
        offer_(&handover_);
        library.stream.run_events = reinterpret_cast<handover::Run*>(run);
    }
}

EventOffer::~EventOffer() {
    if (offer_ != nullptr) {
        offer_(nullptr);
        library_.stream.run_events = nullptr;
    }
}

} // namespace linkspice::sim
