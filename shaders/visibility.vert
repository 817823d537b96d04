#version 330 core
// Faces and site markers arrive in one stream, already in clip coordinates. Faces carry the index 0.
layout(location = 0) in vec4 position;
layout(location = 1) in vec4 index_bytes;
flat out vec4 index;

void main() {
  gl_Position = position;
  index = index_bytes;
}
