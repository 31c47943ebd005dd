// Enough of CUDA to run kernels on the host. The threads of a block are coroutines, which take
// turns at each __syncthreads. Their order alternates, so that a missing barrier shows.
#include <math.h>
#include <string.h>
#include <ucontext.h>

#include <utility>

#define __global__
#define __device__
#define __shared__ static

static struct { unsigned x; } blockIdx, threadIdx;
static ucontext_t scheduler, threads[16];
static bool ended[16];

static void __syncthreads() { swapcontext(&threads[threadIdx.x], &scheduler); }

static void (*call)();
static void thread() {
    call();
    ended[threadIdx.x] = true;
}

extern "C" void launch(void (*body)(), unsigned blocks, unsigned size) {
    static char stacks[16][1 << 16];
    call = body;
    for (blockIdx.x = 0; blockIdx.x < blocks; blockIdx.x++) {
        for (unsigned t = 0; t < size; t++) {
            getcontext(&threads[t]);
            threads[t].uc_stack = {stacks[t], 0, sizeof stacks[t]};
            threads[t].uc_link = &scheduler;
            makecontext(&threads[t], thread, 0);
            ended[t] = false;
        }
        while (!ended[0])
            for (unsigned t = 0; t < size; t++) {
                threadIdx.x = blockIdx.x % 2 ? size - 1 - t : t;
                swapcontext(&scheduler, &threads[threadIdx.x]);
            }
    }
}

// As on a GPU, arguments arrive as bytes, and nothing converts them.
long long arguments[32];

template <class T> static T argument(size_t at) {
    static_assert(sizeof(T) == 8, "the launcher passes eight bytes for each argument");
    T value;
    memcpy(&value, arguments + at, 8);
    return value;
}
template <class... T, size_t... at> static void unpack(void (*f)(T...), std::index_sequence<at...>) {
    f(argument<T>(at)...);
}
template <class... T> static void unpack(void (*f)(T...)) {
    unpack(f, std::index_sequence_for<T...>());
}
