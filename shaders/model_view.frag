// Flat shading from the face's own slope, so that it needs no normals and no winding.

uniform vec3 paint;
uniform float own_share;  // of the model's own colours, against the paint
uniform bool textured;
uniform sampler2D picture;

in vec3 in_camera;
in vec3 tint;
in vec2 place;
out vec4 colour;

const vec3 kKeyLight = normalize(vec3(-0.35, -0.75, -0.55));  // from above the viewer's left shoulder

void main() {
  vec3 normal = normalize(cross(dFdx(in_camera), dFdy(in_camera)));
  normal = faceforward(normal, in_camera, normal);
  float light = 0.28 + 0.5 * max(dot(normal, kKeyLight), 0.0) + 0.2 * abs(normal.z);
  vec3 own = textured ? tint * texture(picture, place).rgb : tint;
  // A print is shaded less, so that it can be read on every side.
  colour = vec4(mix(paint * light, own * (0.45 + 0.6 * light), own_share), 1.0);
}
