#include <ImfChannelList.h>
#include <ImfFrameBuffer.h>
#include <ImfHeader.h>
#include <ImfInputFile.h>

#include <algorithm>
#include <opencv2/core.hpp>

#include "base/wording.hpp"
#include "capture/ffmpeg/media_file.hpp"
#include "capture/raster/formats.hpp"

namespace edgepose {
namespace {

using ChannelNames = std::vector<std::string>;

/// A renderer puts the name of a layer before a channel's own, as in ViewLayer.Depth.Z and ViewLayer.Combined.R.
std::string_view own_name(std::string_view channel) { return channel.substr(channel.rfind('.') + 1); }

/// One channel, or blue, green and red.
ChannelNames channels_to_read(const Imf::Header& header, Content content, const std::filesystem::path& path) {
  ChannelNames all;
  for (auto channel = header.channels().begin(); channel != header.channels().end(); ++channel) {
    if (own_name(channel.name()) != "A") all.emplace_back(channel.name());
  }
  const auto has = [&](const std::string& name) { return std::ranges::count(all, name) > 0; };
  if (content == Content::kDepth) {
    if (has("Z") && !has("X")) return {"Z"};
    const auto depth =
        std::ranges::find_if(all, [](const std::string& name) { return holds(lower_case(name), "depth"); });
    if (depth != all.end()) return {*depth};
  }
  if (all.size() == 1) return all;
  for (const std::string_view layer : {"", "ViewLayer.Combined.", "RenderLayer.Combined."}) {
    const auto in_layer = [&](char letter) { return std::string(layer) + letter; };
    ChannelNames colours{in_layer('B'), in_layer('G'), in_layer('R')};
    if (std::ranges::all_of(colours, has)) return colours;
  }
  if (has("Y") && !has("X")) return {"Y"};
  refuse("{}: has no channel that is known to hold {}; save that alone, or as R, G and B{}", path.string(),
         content == Content::kDepth ? "depth" : "the picture", content == Content::kDepth ? ", or as Z" : "");
}

}  // namespace

cv::Mat read_exr(const std::filesystem::path& path, Content content) {
  try {
    Imf::InputFile file(path.c_str(), 0);
    const Imath::Box2i shown = file.header().displayWindow();
    const Imath::Box2i stored = file.header().dataWindow();
    const auto rectangle_of = [&](const Imath::Box2i& box) {
      const cv::Rect rectangle(box.min.x, box.min.y, box.max.x - box.min.x + 1, box.max.y - box.min.y + 1);
      check_image_size(path.string(), rectangle.width, rectangle.height);
      return rectangle;
    };
    const cv::Rect image = rectangle_of(shown);
    const cv::Rect data = rectangle_of(stored);
    const ChannelNames names = channels_to_read(file.header(), content, path);
    cv::Mat values(data.size(), CV_32FC(static_cast<int>(names.size())));
    Imf::FrameBuffer slices;
    for (std::size_t c = 0; c < names.size(); ++c) {
      slices.insert(names[c], Imf::Slice::Make(Imf::FLOAT, values.ptr<float>() + c, stored, values.elemSize()));
    }
    file.setFrameBuffer(slices);
    file.readPixels(stored.min.y, stored.max.y);
    if (data == image) return values;
    // A renderer may store only the part that is not empty, or a margin too.
    cv::Mat whole = cv::Mat::zeros(image.size(), values.type());
    if (const cv::Rect both = data & image; !both.empty()) values(both - data.tl()).copyTo(whole(both - image.tl()));
    return whole;
  } catch (const InputError&) {
    throw;
  } catch (const std::exception&) {
    refuse("{}: the image is damaged", path.string());
  }
}

}  // namespace edgepose
