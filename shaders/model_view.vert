// The window's shaded view of a model.

uniform mat4 camera_from_model;
uniform mat4 clip_from_camera;

in vec3 position;
in vec3 corner_colour;
in vec2 corner_place;
out vec3 in_camera;
out vec3 tint;
out vec2 place;

void main() {
  vec4 point = camera_from_model * vec4(position, 1.0);
  in_camera = point.xyz;
  tint = corner_colour;
  place = corner_place;
  gl_Position = clip_from_camera * point;
}
