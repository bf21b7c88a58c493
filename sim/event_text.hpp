#pragma once

namespace linkspice::sim {

/// In releases 36 to 47 the stock real and integer nodes format each event that libngspice sends, in memory that is
/// never freed. Other releases are left as they are, as their sources have not been read.
bool allocates_event_text(int release);

/// Frees that text, unless the build was patched to use a static buffer.
void free_event_text(char* text);

/// The formatting takes longer than the event itself. While this lives, the text of a real node is empty.
class BlankEventText {
public:
    explicit BlankEventText(int release);
    BlankEventText(const BlankEventText&) = delete;
    BlankEventText& operator=(const BlankEventText&) = delete;
    ~BlankEventText();

private:
    void** slot_ = nullptr;
    void* original_ = nullptr;
};

} // namespace linkspice::sim
