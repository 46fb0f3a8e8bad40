# micromamba create -f environment.yml && micromamba activate gr-jscc && ./run test
name: gr-jscc
channels: [conda-forge, nodefaults]
dependencies:
  - gnuradio=3.10.12
  - qwt=6.3.0=*_0 # Later builds are for Qt 6, with which GNU Radio's own displays abort.
  # To build
  - c-compiler
  - cxx-compiler
  - cmake
  - ninja
  - pkg-config
  - eigen
  - gmp
  - libboost-devel
  - libhwy
  - nlohmann_json
  - pybind11
  # To run
  - matplotlib-base
  - numpy
  - pysoundfile
  - pyzmq
  - scipy
  - tqdm
  # To test
  - cppunit
  - distributed
  - hypothesis
  - pytest
