site_name: mmecg
docs_dir: build/manual # `make docs` gathers the pages there
site_dir: build/site
use_directory_urls: false
theme:
  name: readthedocs
  highlightjs: false
validation:
  anchors: warn
  omitted_files: warn
  unrecognized_links: warn
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_section_style: list
            heading_level: 3
            members: false
            merge_init_into_class: true
            show_root_full_path: false
            show_root_heading: true
            show_source: false
nav:
  - README.md
  - docs/install.md
  - Guides: [docs/guides/label-a-study.md, docs/guides/train-a-detector.md, docs/guides/compare-two-detectors.md, docs/guides/fine-tune.md]
  - docs/terms.md
  - Label recordings: [docs/detect.md, docs/review.md, docs/explain.md, docs/python.md, docs/files.md, docs/pictures.md, docs/models.md]
  - Train: [docs/convert.md, docs/train.md, docs/adapt.md, docs/evaluate.md, docs/clusters.md, docs/own-data.md, docs/own-model.md]
  - The papers: [docs/methods.md, configs/README.md, configs/kang2022/README.md, configs/ji2019/README.md, configs/sen2019/README.md, configs/tao/README.md, configs/yao2021/README.md]
  - Other models: [configs/strips/README.md, configs/holter/README.md, configs/pages/README.md]
  - Reference: [docs/commands.md, docs/reference.md, docs/parts.md, docs/formats.md, docs/performance.md, CHANGELOG.md]
  - Develop: [CONTRIBUTING.md, docs/architecture.md]
