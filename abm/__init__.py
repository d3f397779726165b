"""Where agents meet: economies, benchmarks and the experiments that set them side by side."""
