// Put before every kernel. THREADS is a power of two, and `real` is float or double.
//
// A sum over an array is left in a row of `sums`, one part for each block. A later kernel adds
// the parts up for itself, so the host need not wait, and the order of the terms never varies.

typedef long long whole;

#define KERNEL(name, ...) extern "C" __global__ void name(double* sums, __VA_ARGS__)
#define EACH(i, n) for (whole i = blockIdx.x * THREADS + threadIdx.x; i < (n); i += BLOCKS * THREADS)

// Every thread of the block must call it, and each gets the sum.
__device__ double block_sum(double mine) {
    __shared__ double parts[THREADS];
    parts[threadIdx.x] = mine;
    __syncthreads();
    for (unsigned width = THREADS / 2; width; width /= 2) {
        if (threadIdx.x < width) parts[threadIdx.x] += parts[threadIdx.x + width];
        __syncthreads();
    }
    double sum = parts[0];
    __syncthreads();
    return sum;
}

__device__ void leave(double* sums, whole row, double mine) {
    double sum = block_sum(mine);
    if (threadIdx.x == 0) sums[row * BLOCKS + blockIdx.x] = sum;
}

__device__ double total(const double* sums, whole row) {
    double mine = 0;
    for (int block = threadIdx.x; block < BLOCKS; block += THREADS) mine += sums[row * BLOCKS + block];
    return block_sum(mine);
}
