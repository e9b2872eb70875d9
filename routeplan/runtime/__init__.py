"""What every layer runs on: compiling, caches, random numbers, threads and safe writes."""
