#pragma once

#include "linkspice/models/interface/device_type.hpp"
#include "linkspice/plugin/wiring.hpp"

#include <optional>

namespace linkspice::plugin {

/// One device in a netlist, for one analysis. It turns the host's calls, which differ between releases and include
/// rejected and replayed ones, into the orderly hooks that `models::Device` promises.
class Instance final : public models::Host {
public:
    Instance(const models::DeviceType& type, const CallTail& call, const Layout& layout, const Services& services);
    Instance(const Instance&) = delete;
    Instance& operator=(const Instance&) = delete;
    ~Instance();

    /// Reads the parameters and prepares the device. Throws InputError if one is wrong.
    void set_up(const Call& call, const CallTail& tail, bool host_loses_events);
    void evaluate(const Call& call);
    [[nodiscard]] const models::DeviceType& type() const { return type_; }
    [[nodiscard]] const InstanceRecord& record() const { return record_; }
    /// After a failure: the device is not called again.
    void halt();

    void wake_at(double time) override;
    void break_at(double time) override;
    void shorten_step() override;
    void allow_step(double step) override;
    [[nodiscard]] double step_after(double step) const override;
    void note_draw(std::string_view what, double sigmas) override;
    [[nodiscard]] double steered(std::string_view what, double sigmas) const override;

private:
    /// The start of the block that the host rolls back. The wiring's memory and the device's State follow it.
    struct Progress {
        double time;         ///< The furthest that the device has been taken.
        double stepped_time; ///< The last analog point that it has been shown.
        bool started;
    };

    [[nodiscard]] Progress& progress();
    static double* memory_of(Progress& progress) { return reinterpret_cast<double*>(&progress + 1); }
    [[nodiscard]] void* state_of(Progress& progress) const { return memory_of(progress) + wiring_.memory_size(); }
    void run(models::DeviceType::Hook hook, Progress& progress);

    void queue_call(double time);
    void queue_call_with_host(double time);
    void solve(const Call& call);
    void settle();
    void advance();
    void join_own_queue();

    const models::DeviceType& type_;
    const InstanceRecord& record_;
    const Services& services_;
    std::unique_ptr<models::Device> device_;
    Wiring wiring_;
    std::unique_ptr<EventLog> log_; ///< Null on a host that keeps its events.
    std::vector<double> own_block_; ///< In place of the host's, for a device that it does not call for events.
    std::size_t block_size_ = 0;    ///< In doubles.
    std::optional<std::size_t> number_in_queue_; ///< Once the plugin's own queue runs the device.
    double host_time_ = 0;
    bool halted_ = false;
    bool solved_ = false;
    bool awaits_call_after_step_ = false;
};

} // namespace linkspice::plugin
