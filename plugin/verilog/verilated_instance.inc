// Joins the class Vmodule, which Verilator makes, to the device. `linkspice verilog` compiles it on the user's machine,
// in a unit that goes on to define `port_of` and to register the module.

#include "Vmodule.h"
#include "compiled_module.hpp"
#include "verilated_save.h"

#include <cmath>
#include <cstdarg>
#include <cstdio>
#include <cstring>
#include <stdexcept>
#include <vector>

namespace {

using linkspice::plugin::ModulePort;

void* port_of(Vmodule& model, std::size_t port);

bool printing = true;
std::string printed; // In this evaluation. It holds the text of a failed assertion.

[[noreturn]] void stop_simulation(const char* file, int line, const std::string& cause) {
    const std::string place = file != nullptr && *file != '\0' ? file + (":" + std::to_string(line)) + ": " : "";
    const std::string text = printed.substr(0, printed.find_last_not_of('\n') + 1);
    throw std::runtime_error(place + cause + (text.empty() ? "" : ": " + text.substr(text.rfind('\n') + 1)));
}

class Saver : public VerilatedSerialize {
public:
    void flush() override {
        bytes.insert(bytes.end(), reinterpret_cast<std::byte*>(m_bufp), reinterpret_cast<std::byte*>(m_cp));
        m_cp = m_bufp;
    }

    std::vector<std::byte> bytes;
};

class Restorer : public VerilatedDeserialize {
public:
    void read_from(std::span<const std::byte> bytes) {
        rest_ = bytes;
        m_cp = m_endp = m_bufp;
    }

private:
    void fill() override {
        if (rest_.empty()) {
            return;
        }
        const std::size_t kept = m_endp - m_cp;
        const std::size_t taken = std::min(rest_.size(), bufferSize() - kept);
        std::memmove(m_bufp, m_cp, kept);
        std::memcpy(m_bufp + kept, rest_.data(), taken);
        rest_ = rest_.subspan(taken);
        m_cp = m_bufp;
        m_endp = m_bufp + kept + taken;
    }

    std::span<const std::byte> rest_;
};

class VerilatedInstance : public linkspice::plugin::ModuleInstance {
public:
    VerilatedInstance() {
        // A worker forks, which no thread survives.
        context_.threads(1);
        model_ = std::make_unique<Vmodule>(&context_, "");
        ticks_a_second_ = std::pow(10.0, -context_.timeprecision());
    }

    ~VerilatedInstance() override { Verilated::threadContextp(&context_); }

    void* value_of(std::size_t port) override { return port_of(*model_, port); }

    void evaluate(double time, bool prints) override {
        printing = prints;
        printed.clear();
        Verilated::threadContextp(&context_);
        context_.time(static_cast<std::uint64_t>(time * ticks_a_second_ + 0.5));
        model_->eval();
    }

    std::span<const std::byte> save() override {
        static Saver saver;
        saver.bytes.clear();
        saver << *model_;
        saver.flush();
        return saver.bytes;
    }

    void restore(std::span<const std::byte> saved) override {
        static Restorer restorer;
        restorer.read_from(saved);
        restorer >> *model_;
    }

private:
    VerilatedContext context_;
    std::unique_ptr<Vmodule> model_;
    double ticks_a_second_ = 1;
};

} // namespace

int linkspice_verilog_print(const char* format, ...) {
    char text[1024];
    va_list values;
    va_start(values, format);
    const int length = std::vsnprintf(text, sizeof text, format, values);
    va_end(values);
    printed += text;
    if (printing) {
        std::fputs(text, stderr);
    }
    return length;
}

void vl_finish(const char* file, int line, const char*) {
    stop_simulation(file, line, "the module called $finish");
}

void vl_stop(const char* file, int line, const char*) {
    stop_simulation(file, line, "the module stopped the simulation");
}

void vl_fatal(const char* file, int line, const char*, const char* cause) {
    stop_simulation(file, line, cause);
}

// Verilator only warns of a file that $readmemh cannot find, and goes on with an empty memory.
void vl_warn(const char* file, int line, const char*, const char* cause) {
    stop_simulation(file, line, cause);
}
