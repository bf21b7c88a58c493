#pragma once

namespace linkspice::sim {

/// How many of the code models that come with ngspice a process gets. Code models of other files are never withheld.
enum class StockDevices {
    all,
    bridges, ///< Those that ngspice inserts by itself between analog and event nodes, and the types of node.
    none,
};

/// Before libngspice starts in this process.
void choose_stock_devices(StockDevices choice);

/// Between opening libngspice and starting it, which is when its `spinit` loads the code models.
void withhold_stock_devices(void* library);

} // namespace linkspice::sim
