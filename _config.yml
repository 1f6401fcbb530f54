title: metabook
author: the metabook contributors
copyright: "2026"
only_build_toc_files: true
exclude_patterns:
  [.*, _build, assignments/source, assignments/student, benchmarks, metabook, studies, tests, website,
   "**.ipynb_checkpoints"]
bibtex_bibfiles: [docs/references.bib]

repository:
  # The one setting behind the Binder and Colab links. In GitHub Actions it may be empty.
  url: ""
  branch: main

execute:
  # Every page is computed afresh, so that none can outlive a change to the package.
  execute_notebooks: force
  timeout: 600
  stderr_output: error

parse:
  myst_enable_extensions: [colon_fence, dollarmath]

html:
  # The site's own address, if you know it. Downloaded notebooks then link back to it.
  baseurl: ""
  home_page_in_navbar: true
  extra_footer: Text and figures CC BY 4.0; code BSD-3-Clause.

sphinx:
  extra_extensions: [sphinx.ext.autodoc, sphinx.ext.napoleon]
  local_extensions:
    downloads: website/extensions
    glossary: website/extensions
    mathematics: website/extensions
    notebooks: website/extensions
    repository: website/extensions
    search: website/extensions
    static_site: website/extensions
    trimming: website/extensions
  config:
    html_static_path: [website/static]
    templates_path: [website/templates]
    html_context: {default_mode: auto}
    html_css_files: [book.css, print.css]
    html_js_files: [explore.js, scrolling.js, print.js]
    myst_heading_anchors: 3
    # The widget scripts would come from a CDN, and could not recompute anything here.
    nb_ipywidgets_js: {}
    nb_execution_raise_on_error: true
    nb_execution_show_tb: true
    nb_merge_streams: true
    nb_render_markdown_format: myst
    add_module_names: false
    python_use_unqualified_type_names: true
    autodoc_default_options: {members: true}
    autodoc_typehints: none
    default_role: literal
    napoleon_use_ivar: true
    napoleon_use_param: false
    napoleon_use_rtype: false
    toc_object_entries_show_parents: hide
    # Other libraries' classes have no pages here to link to.
    nitpick_ignore_regex: [["py:(class|exc)", ".*"]]
