#version 330 core
flat in vec4 index;
out vec4 colour;

void main() { colour = index; }
