#include "app/ui/widgets/file_browser.hpp"

#include <algorithm>
#include <cstdlib>
#include <cstring>
#include <utility>

#include "app/ui/widgets/widgets.hpp"
#include "base/error.hpp"
#include "base/text_file.hpp"
#include "base/url.hpp"

// After theme.hpp, which sets ImGui up.
#include <imgui_stdlib.h>

namespace edgepose::ui {
namespace {

namespace fs = std::filesystem;

fs::path home_folder() {
  const char* home = std::getenv("HOME");
  return home != nullptr ? home : "/";
}

bool is_folder(const fs::path& path) {
  std::error_code ignored;
  return fs::is_directory(path, ignored);
}

fs::path working_folder() {
  std::error_code failure;
  const fs::path folder = fs::current_path(failure);
  return failure ? home_folder() : folder;
}

std::string folded(std::string name) {
  for (char& c : name) c = c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c;
  return name;
}

}  // namespace

std::string short_path(const fs::path& path) {
  if (is_url(path)) return source_name(path);
  const std::string home = home_folder().string();
  const std::string whole = path.string();
  return (whole + "/").starts_with(home + "/") ? "~" + whole.substr(home.size()) : whole;
}

std::string file_name(const fs::path& path) {
  return is_url(path) ? short_path(path) : (path.has_filename() ? path : path.parent_path()).filename().string();
}

void FileBrowser::open(FileRequest request) {
  name_ = request.suggestion.filename().string();
  const fs::path folder = request.suggestion.has_parent_path() ? request.suggestion.parent_path() : folder_;
  request_ = std::move(request);
  all_files_ = false;
  opening_ = true;
  enter(is_folder(folder) ? working_folder() / folder : working_folder());
}

void FileBrowser::enter(const fs::path& folder) {
  folder_ = (folder / "").lexically_normal().parent_path();
  entries_.clear();
  warned_of_.clear();
  focus_name_ = true;
  scroll_to_top_ = true;
  std::error_code failure;
  for (fs::directory_iterator it(folder_, failure); !failure && it != fs::directory_iterator(); it.increment(failure)) {
    std::error_code ignored;
    const Entry entry{it->path().filename().string(), it->is_directory(ignored)};
    const bool wanted = entry.folder || std::ranges::count(request_->extensions, extension_of(it->path())) > 0;
    if (all_files_ || (wanted && !entry.name.starts_with('.'))) entries_.push_back(entry);
  }
  problem_ = failure ? "This folder cannot be read: " + failure.message() : "";
  std::ranges::sort(entries_, [](const Entry& a, const Entry& b) {
    return a.folder != b.folder ? a.folder : strverscmp(folded(a.name).c_str(), folded(b.name).c_str()) < 0;
  });
}

void FileBrowser::choose(fs::path path) {
  if (request_->purpose == Purpose::kSave) {
    if (!path.has_extension()) path += request_->extensions.front();
    std::error_code ignored;
    if (fs::exists(path, ignored) && warned_of_ != path && !fs::equivalent(path, request_->own, ignored)) {
      warned_of_ = path;
      problem_ = path.filename().string() + " exists already. Save again to replace it.";
      focus_name_ = true;
      return;
    }
  }
  try {
    request_->chosen(path);
    if (is_folder(path.parent_path())) folder_ = path.parent_path();
    done_ = true;
  } catch (const InputError& error) {
    problem_ = error.what();
    focus_name_ = true;
  }
}

void FileBrowser::draw_places() {
  const std::array<std::pair<const char*, fs::path>, 7> places = {{{"Home", home_folder()},
                                                                   {"Working folder", working_folder()},
                                                                   {"Desktop", home_folder() / "Desktop"},
                                                                   {"Downloads", home_folder() / "Downloads"},
                                                                   {"Videos", home_folder() / "Videos"},
                                                                   {"Drives", "/media"},
                                                                   {"Computer", "/"}}};
  for (std::size_t i = 0; i < places.size(); ++i) {
    const auto& [name, path] = places.at(i);
    if (is_folder(path) && list_row(i, {.name = name, .selected = path == folder_})) enter(path);
  }
}

void FileBrowser::draw_entries() {
  if (std::exchange(scroll_to_top_, false)) ImGui::SetScrollY(0);
  if (entries_.empty())
    text_at(ImGui::GetWindowPos() + ImGui::GetWindowSize() / 2, "Nothing of this kind here", colour::kMuted,
            Font::kBody, {0.5F, 0.5F});
  std::optional<Entry> clicked;
  ImGuiListClipper clipper;
  clipper.Begin(static_cast<int>(entries_.size()));
  while (clipper.Step()) {
    for (auto i = static_cast<std::size_t>(clipper.DisplayStart); i < static_cast<std::size_t>(clipper.DisplayEnd);
         ++i) {
      const Entry& entry = entries_[i];
      list_row(i, {.name = entry.name,
                   .icon = entry.folder ? Icon::kFolder : Icon::kFile,
                   .icon_ink = entry.folder ? colour::kBright : colour::kMuted,
                   .selected = entry.name == name_});
      if (ImGui::IsItemClicked()) clicked = entry;
    }
  }
  if (!clicked) return;
  const bool twice = ImGui::IsMouseDoubleClicked(ImGuiMouseButton_Left);
  if (clicked->folder) {
    // The first click of a double click has entered a folder already.
    if (!twice) enter(folder_ / clicked->name);
  } else if (std::exchange(name_, clicked->name) == clicked->name && twice) {
    choose(folder_ / name_);
  }
}

void FileBrowser::draw_footer() {
  const Purpose purpose = request_->purpose;
  const bool whole_folder = purpose == Purpose::kOpenOrFolder && name_.empty();
  const char* verb = purpose == Purpose::kSave        ? "Save"
                     : purpose == Purpose::kNewFolder ? "Create"
                     : whole_folder                   ? "Use this folder"
                                                      : "Open";
  ImGui::SetNextItemWidth(ImGui::GetContentRegionAvail().x - px(130) - ImGui::GetStyle().ItemSpacing.x);
  if (focus_name_ && !ImGui::IsAnyMouseDown()) {
    ImGui::SetKeyboardFocusHere();
    focus_name_ = false;
  }
  request_glyphs(name_);
  const bool entered =
      ImGui::InputTextWithHint("##name", "Choose a file, or type a name or a path", &name_,
                               ImGuiInputTextFlags_EnterReturnsTrue | ImGuiInputTextFlags_AutoSelectAll);
  ImGui::SameLine();
  const bool pressed =
      button(verb, {.look = Look::kPrimary, .width = px(130), .enabled = whole_folder || !name_.empty()});
  if (pressed && whole_folder) choose(folder_);
  if ((!pressed && !entered) || name_.empty()) return;
  const bool from_home = name_ == "~" || name_.starts_with("~/");
  const fs::path path = from_home ? fs::path(home_folder().string() + name_.substr(1)) : folder_ / name_;
  if (is_folder(path)) {
    name_.clear();
    enter(path);
  } else {
    choose(path.lexically_normal());
  }
}

void FileBrowser::draw() {
  if (std::exchange(opening_, false)) ImGui::OpenPopup("files");
  if (!request_ || !begin_dialog("files", request_->title, px(760, 520))) return;
  if (button("", {.icon = Icon::kUp, .enabled = folder_.has_relative_path()})) enter(folder_.parent_path());
  tooltip("The folder above");
  ImGui::SameLine();
  ImGui::AlignTextToFramePadding();
  text(elided(short_path(folder_), ImGui::GetContentRegionAvail().x - px(190)));
  align_right(button_width("Matching") + button_width("All files"));
  if (const auto choice = segmented("filter", {"Matching", "All files"}, all_files_ ? 1 : 0)) {
    all_files_ = *choice == 1;
    enter(folder_);
  }
  ImRect area(ImGui::GetCursorScreenPos(), ImGui::GetCursorScreenPos() + ImGui::GetContentRegionAvail());
  const ImRect footer = cut_bottom(area, ImGui::GetFrameHeight());
  cut_bottom(area, px(12));
  if (!problem_.empty()) {
    const Panel panel("problem", cut_bottom(area, px(82)), 0, px(0, 8));
    callout(problem_, warned_of_.empty() ? colour::kBad : colour::kWarning);
  }
  {
    const Panel panel("places", cut_left(area, px(140)), 0, px(0, 4));
    draw_places();
  }
  cut_left(area, px(10));
  {
    const Panel panel("entries", area, colour::kPanel, px(4, 4), px(6));
    draw_entries();
  }
  ImGui::SetCursorScreenPos(footer.Min);
  draw_footer();
  if (std::exchange(done_, false)) ImGui::CloseCurrentPopup();
  ImGui::EndPopup();
}

}  // namespace edgepose::ui
