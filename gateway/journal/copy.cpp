#include "journal/copy.hpp"

#include "journal/folder_files.hpp"
#include "journal/schema.hpp"
#include "support/files.hpp"

namespace fg::journal {
namespace {

Copy examine_copy(Database& copy) {
    try {
        if (copy.has_sound_pages()) {
            return {copy.number("SELECT count(*) FROM samples"), copy.number("SELECT count(*) FROM events")};
        }
    } catch (const Error& error) {
        if (!error.corrupt()) {
            throw;
        }
    }
    return {.is_sound = false};
}

} // namespace

Copy copy_journal(const std::string& from, const std::string& to, const std::function<void()>& meanwhile) {
    Database source = open_to_export(from);
    Database copy(to, Database::Mode::write);
    // It is a draft, which is synced once it is whole.
    copy.script("PRAGMA writable_schema = ON; PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF");
    source.copy_to(copy, meanwhile);
    // The pages say that it has a log. Without one it can be read anywhere, and leaves no files beside it.
    copy.script("PRAGMA journal_mode = DELETE");
    return examine_copy(copy);
}

Takeover take_over_journal(const std::string& copy, const std::string& state_dir, IfDamaged if_damaged,
                           WallTime now, const std::function<void()>& meanwhile) {
    const Descriptor folder = lock_state_dir(state_dir);
    const std::string path = file_in(state_dir);
    const Draft draft(path);
    create_as_owner_of(folder, draft.path());
    Takeover takeover{copy_journal(copy, draft.path(), meanwhile)};
    if (!takeover.copy.is_sound && if_damaged == IfDamaged::refuse) {
        throw Error("it is damaged; --yes takes what can be read of it all the same", Error::Kind::corrupt);
    }
    if (std::filesystem::exists(path)) {
        takeover.set_aside = name_to_set_aside(path, "replaced", now);
        rename_with_log(path, takeover.set_aside);
    }
    // A log that is left would ruin the new file. The mark stays, so that an older copy is noticed.
    remove_with_log(path);
    draft.put_in_place();
    return takeover;
}

} // namespace fg::journal
