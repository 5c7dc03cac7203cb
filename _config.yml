title: epibook
author: the epibook maintainers
copyright: "2026"
only_build_toc_files: true
exclude_patterns: [.venv, ".*", _build, build, node_modules, "*.egg-info"]
bibtex_bibfiles: [chapters/references.bib]

# The bookbuild extension runs the notebooks, side by side, before any page is read.
execute: {execute_notebooks: "off", stderr_output: warn}

sphinx:
  extra_extensions: [sphinx.ext.autodoc, sphinx.ext.napoleon, sphinx-mathjax-offline]
  local_extensions: {bookbuild: .}
  recursive_update: true
  config:
    html_theme_options:
      navbar_persistent: []  # else there are two search boxes and a dead menu button
      use_fullscreen_button: false
    myst_heading_anchors: 3
    autodoc_typehints: none
    autodoc_member_order: bysource
    napoleon_use_ivar: true
    napoleon_attr_annotations: false
    nb_merge_streams: true
    nb_code_prompt_show: Show code
    nb_code_prompt_hide: Hide code
    nb_ipywidgets_js: {}  # explorers bring their own script; these would come from a CDN
