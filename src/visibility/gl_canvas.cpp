#include "visibility/gl_canvas.hpp"

#include <dlfcn.h>
#include <epoxy/egl.h>
#include <epoxy/gl.h>
#include <unistd.h>

#include <cstddef>
#include <mutex>
#include <stdexcept>
#include <string>

#include "visibility/callers_gl_context.hpp"
#include "visibility/gl_program.hpp"

namespace edgepose {
namespace {

/// Displays that need no window system: a graphics card by itself, or else Mesa's default, which may be software.
std::vector<EGLDisplay> windowless_displays() {
  // libepoxy aborts where a library is missing, so look first. The libraries stay loaded.
  if (dlopen("libEGL.so.1", RTLD_LAZY) == nullptr) throw std::runtime_error("libEGL is not installed");
  if (dlopen("libOpenGL.so.0", RTLD_LAZY) == nullptr && dlopen("libGL.so.1", RTLD_LAZY) == nullptr) {
    throw std::runtime_error("libOpenGL is not installed");
  }
  std::vector<EGLDisplay> displays;
  if (!epoxy_has_egl_extension(EGL_NO_DISPLAY, "EGL_EXT_platform_base")) return displays;
  if (epoxy_has_egl_extension(EGL_NO_DISPLAY, "EGL_MESA_platform_surfaceless")) {
    displays.push_back(eglGetPlatformDisplayEXT(EGL_PLATFORM_SURFACELESS_MESA, nullptr, nullptr));
  }
  if (epoxy_has_egl_extension(EGL_NO_DISPLAY, "EGL_EXT_platform_device")) {
    EGLDeviceEXT device = nullptr;
    EGLint count = 0;
    if (eglQueryDevicesEXT(1, &device, &count) == EGL_TRUE && count == 1) {
      displays.push_back(eglGetPlatformDisplayEXT(EGL_PLATFORM_DEVICE_EXT, device, nullptr));
    }
  }
  return displays;
}

void attach_buffer(GLenum attachment, GLenum format, int side) {
  GLuint buffer = 0;
  glGenRenderbuffers(1, &buffer);
  glBindRenderbuffer(GL_RENDERBUFFER, buffer);
  glRenderbufferStorage(GL_RENDERBUFFER, format, side, side);
  glFramebufferRenderbuffer(GL_FRAMEBUFFER, attachment, GL_RENDERBUFFER, buffer);
}

void bind_vertex_stream() {
  GLuint array = 0;
  glGenVertexArrays(1, &array);
  glBindVertexArray(array);
  GLuint buffer = 0;
  glGenBuffers(1, &buffer);
  glBindBuffer(GL_ARRAY_BUFFER, buffer);
  glVertexAttribPointer(0, 4, GL_FLOAT, GL_FALSE, sizeof(CanvasVertex), nullptr);
  // NOLINTNEXTLINE(performance-no-int-to-ptr): OpenGL takes an offset into the buffer as a pointer.
  const auto* index_offset = reinterpret_cast<const std::byte*>(offsetof(CanvasVertex, index));
  glVertexAttribPointer(1, 4, GL_UNSIGNED_BYTE, GL_TRUE, sizeof(CanvasVertex), index_offset);
  glEnableVertexAttribArray(0);
  glEnableVertexAttribArray(1);
}

}  // namespace

class GlCanvas::Context {
 public:
  Context() {
    // A forked child has none of the driver's threads, and would wait for them for ever.
    static const pid_t starter = getpid();
    if (getpid() != starter) throw std::runtime_error("this process was forked from one that uses OpenGL");
    constexpr std::array<EGLint, 7> kCore33{
        EGL_CONTEXT_MAJOR_VERSION,           3,       EGL_CONTEXT_MINOR_VERSION, 3, EGL_CONTEXT_OPENGL_PROFILE_MASK,
        EGL_CONTEXT_OPENGL_CORE_PROFILE_BIT, EGL_NONE};
    // Not every driver can be started by two threads at once.
    static std::mutex starting;
    const std::scoped_lock lock(starting);
    const std::vector<EGLDisplay> displays = windowless_displays();
    const CallersGlContext callers;
    for (EGLDisplay display : displays) {
      if (eglInitialize(display, nullptr, nullptr) != EGL_TRUE || eglBindAPI(EGL_OPENGL_API) != EGL_TRUE) continue;
      display_ = display;
      context_ = eglCreateContext(display, EGL_NO_CONFIG_KHR, EGL_NO_CONTEXT, kCore33.data());
      if (context_ != EGL_NO_CONTEXT) return;
    }
    throw std::runtime_error("EGL offers no OpenGL 3.3 context");
  }

  /// The display stays initialised: other contexts of this process may use it.
  ~Context() {
    if (getpid() == owner_) eglDestroyContext(display_, context_);
  }
  Context(const Context&) = delete;
  Context& operator=(const Context&) = delete;

  /// The context is current only while one of these lives, so that any thread may be the next to use it.
  class Current {
   public:
    explicit Current(const Context& context) : display_(context.display_) {
      eglBindAPI(EGL_OPENGL_API);
      if (eglMakeCurrent(display_, EGL_NO_SURFACE, EGL_NO_SURFACE, context.context_) != EGL_TRUE) {
        throw std::runtime_error("the OpenGL context cannot be made current");
      }
    }
    ~Current() { eglMakeCurrent(display_, EGL_NO_SURFACE, EGL_NO_SURFACE, EGL_NO_CONTEXT); }
    Current(const Current&) = delete;
    Current& operator=(const Current&) = delete;

   private:
    CallersGlContext callers_;
    EGLDisplay display_;
  };

 private:
  EGLDisplay display_ = EGL_NO_DISPLAY;
  pid_t owner_ = getpid();
  EGLContext context_ = EGL_NO_CONTEXT;
};

GlCanvas::GlCanvas(int largest_side)
    : context_(std::make_unique<Context>()), pixels_(static_cast<std::size_t>(largest_side * largest_side)) {
  const Context::Current current(*context_);
  GLuint framebuffer = 0;
  glGenFramebuffers(1, &framebuffer);
  glBindFramebuffer(GL_FRAMEBUFFER, framebuffer);
  attach_buffer(GL_COLOR_ATTACHMENT0, GL_RGBA8, largest_side);
  attach_buffer(GL_DEPTH_STENCIL_ATTACHMENT, GL_DEPTH24_STENCIL8, largest_side);
  if (glCheckFramebufferStatus(GL_FRAMEBUFFER) != GL_FRAMEBUFFER_COMPLETE) {
    throw std::runtime_error("the driver has no off-screen stencil buffer");
  }
  glUseProgram(link_program("visibility"));
  bind_vertex_stream();
  glDisable(GL_DITHER);
  glStencilFunc(GL_EQUAL, 0, 0xFF);
  glStencilOp(GL_KEEP, GL_KEEP, GL_INCR);
  // Drivers compile on first use, which takes far longer than a frame; a round trip also proves that it all works.
  constexpr std::uint32_t kProbe = 0x01020304;
  constexpr std::array<CanvasVertex, 3> kCover{
      {{{-1, -1, 0, 1}, kProbe}, {{3, -1, 0, 1}, kProbe}, {{-1, 3, 0, 1}, kProbe}}};
  for (const HiddenBy rule : {HiddenBy::kDepth, HiddenBy::kStencil}) {
    if (draw(kCover, largest_side, largest_side, rule)[0] != kProbe)
      throw std::runtime_error("the driver draws wrongly");
  }
}

GlCanvas::~GlCanvas() = default;

std::span<const std::uint32_t> GlCanvas::draw(std::span<const CanvasVertex> triangles, int width, int height,
                                              HiddenBy rule) {
  const Context::Current current(*context_);
  glViewport(0, 0, width, height);
  glDisable(rule == HiddenBy::kStencil ? GL_DEPTH_TEST : GL_STENCIL_TEST);
  glEnable(rule == HiddenBy::kStencil ? GL_STENCIL_TEST : GL_DEPTH_TEST);
  glClear(GL_COLOR_BUFFER_BIT | GL_DEPTH_BUFFER_BIT | GL_STENCIL_BUFFER_BIT);
  glBufferData(GL_ARRAY_BUFFER, static_cast<GLsizeiptr>(triangles.size_bytes()), triangles.data(), GL_STREAM_DRAW);
  glDrawArrays(GL_TRIANGLES, 0, static_cast<GLsizei>(triangles.size()));
  glReadPixels(0, 0, width, height, GL_RGBA, GL_UNSIGNED_BYTE, pixels_.data());
  return {pixels_.data(), static_cast<std::size_t>(width * height)};
}

}  // namespace edgepose
