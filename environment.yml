# conda env create -f environment.yml. A test keeps this in step with pyproject.toml.
name: wsgp
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - arviz-stats>=0.8
  - bokeh>=3.9
  - cartopy>=0.25
  - cftime>=1.6
  - charset-normalizer>=3.4
  - colorcet>=3.1
  - contourpy>=1.3
  - cyclopts>=4
  - holoviews>=1.22
  - lazy-loader>=0.4
  - llvmlite>=0.45
  - loky>=3.5
  - matplotlib-base>=3.10
  - netcdf4>=1.7
  - numba>=0.62
  - numpy>=2.2
  - openpyxl>=3.1
  - pandas>=2.3
  - panel>=1.9
  - param>=2.2
  - platformdirs>=4
  - pooch>=1.8
  - pyproj>=3.7
  - python-eccodes>=2.43
  - rdata>=1.0
  - rich>=14
  - scipy>=1.15
  - shapely>=2.1
  - threadpoolctl>=3.5
  - xarray>=2025.8
  - pip
  - pip:
      - panel-material-ui>=0.16  # conda-forge's build may be too old
      - --editable .
