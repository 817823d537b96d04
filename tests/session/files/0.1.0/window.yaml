size_percent: 150
edges: true
axes: true
sites: true
search_lines: false
plots: false
folder: /home/user/parts
recent:
  - /home/user/parts/scene.yaml
