Import:
- configs/kang2022/metafile.yml
- configs/ji2019/metafile.yml
- configs/sen2019/metafile.yml
- configs/tao/metafile.yml
- configs/yao2021/metafile.yml
- configs/strips/metafile.yml
- configs/holter/metafile.yml
