// MPI in plain types, for mpi.rs.

#include <HYPRE_utilities.h>
#include <mpi.h>
#include <stdbool.h>
#include <stdlib.h>
#include <unistd.h>

static int rank, count;
// hypre has MPI_COMM_WORLD to itself. The end has its own too, since others may be in any call.
static MPI_Comm work, ending;
// An exchange sends to each rank at most once.
static MPI_Request *sending;
static int sent;

void lenz_start(int *own, int *all) {
    int level;
    MPI_Init_thread(NULL, NULL, MPI_THREAD_FUNNELED, &level);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &count);
    MPI_Comm_dup(MPI_COMM_WORLD, &work);
    MPI_Comm_dup(MPI_COMM_WORLD, &ending);
    HYPRE_Init();
    sending = malloc(count * sizeof *sending);
    *own = rank, *all = count;
}

void lenz_finish(void) {
    HYPRE_Finalize();
    MPI_Finalize();
}

void lenz_abort(int status) {
    MPI_Abort(MPI_COMM_WORLD, status);
    _exit(status);
}

static bool ends_within(MPI_Request *request, double seconds) {
    int is_done = 0;
    for (double start = MPI_Wtime(); MPI_Wtime() - start < seconds; usleep(1000)) {
        MPI_Test(request, &is_done, MPI_STATUS_IGNORE);
        if (is_done) break;
    }
    return is_done;
}

bool lenz_meet(bool has_failed, double patience) {
    MPI_Request meeting, notice;
    MPI_Ibarrier(ending, &meeting);
    if (has_failed) {
        if (ends_within(&meeting, patience)) return true;
        // Only one may speak, so each silences those above it.
        for (int above = rank + 1; above < count; above++) {
            MPI_Isend(NULL, 0, MPI_BYTE, above, 0, ending, &notice);
            MPI_Request_free(&notice);
        }
        if (ends_within(&meeting, patience / 2)) return true;
        int is_silenced;
        MPI_Iprobe(MPI_ANY_SOURCE, 0, ending, &is_silenced, MPI_STATUS_IGNORE);
        if (!is_silenced) return false;
    }
    MPI_Wait(&meeting, MPI_STATUS_IGNORE);
    return true;
}

// An empty slice has a small number for its address, which Open MPI takes for MPI_IN_PLACE.

void lenz_reduce(double *values, int length, bool is_sum) {
    if (length == 0) return;
    MPI_Allreduce(MPI_IN_PLACE, values, length, MPI_DOUBLE, is_sum ? MPI_SUM : MPI_MAX, work);
}

void lenz_broadcast(char *bytes, int length, int from) {
    if (length == 0) return;
    MPI_Bcast(bytes, length, MPI_BYTE, from, work);
}

void lenz_all_gather(const char *own, char *all, const int *lengths, const int *starts) {
    if (starts[count - 1] + lengths[count - 1] == 0) return;
    MPI_Allgatherv(lengths[rank] > 0 ? own : NULL, lengths[rank], MPI_BYTE, all, lengths, starts, MPI_BYTE, work);
}

void lenz_transpose(const char *own, char *theirs) {
    MPI_Alltoall(own, 1, MPI_BYTE, theirs, 1, MPI_BYTE, work);
}

void lenz_start_sending(const char *bytes, int length, int to) {
    if (sent == count) lenz_abort(EXIT_FAILURE);
    MPI_Isend(bytes, length, MPI_BYTE, to, 0, work, &sending[sent++]);
}

int lenz_length_of_next(int from) {
    MPI_Status status;
    int length;
    MPI_Probe(from, 0, work, &status);
    MPI_Get_count(&status, MPI_BYTE, &length);
    return length;
}

void lenz_receive(char *bytes, int length, int from) {
    MPI_Recv(bytes, length, MPI_BYTE, from, 0, work, MPI_STATUS_IGNORE);
}

void lenz_finish_sending(void) {
    for (; sent > 0; sent--) MPI_Wait(&sending[sent - 1], MPI_STATUS_IGNORE);
}
