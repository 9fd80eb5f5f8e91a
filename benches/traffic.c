// Counts what a rank receives, hypre's share too, through MPI's profiling interface. ranks.py loads it with LD_PRELOAD.
// At its end each rank writes one line of JSON into the folder that $TRAFFIC names.

#include <mpi.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/resource.h>

static long messages, bytes, reductions, other_collectives;

static void count_message(int length, MPI_Datatype type) {
    int size;
    PMPI_Type_size(type, &size);
    messages++;
    bytes += (long)length * size;
}

int MPI_Recv(void *data, int length, MPI_Datatype type, int from, int tag, MPI_Comm comm, MPI_Status *status) {
    count_message(length, type);
    return PMPI_Recv(data, length, type, from, tag, comm, status);
}

int MPI_Irecv(void *data, int length, MPI_Datatype type, int from, int tag, MPI_Comm comm,
              MPI_Request *request) {
    count_message(length, type);
    return PMPI_Irecv(data, length, type, from, tag, comm, request);
}

int MPI_Allreduce(const void *own, void *all, int length, MPI_Datatype type, MPI_Op how, MPI_Comm comm) {
    reductions++;
    return PMPI_Allreduce(own, all, length, type, how, comm);
}

int MPI_Scan(const void *own, void *all, int length, MPI_Datatype type, MPI_Op how, MPI_Comm comm) {
    reductions++;
    return PMPI_Scan(own, all, length, type, how, comm);
}

int MPI_Bcast(void *data, int length, MPI_Datatype type, int from, MPI_Comm comm) {
    other_collectives++;
    return PMPI_Bcast(data, length, type, from, comm);
}

int MPI_Allgather(const void *own, int length, MPI_Datatype type, void *all, int each, MPI_Datatype theirs,
                  MPI_Comm comm) {
    other_collectives++;
    return PMPI_Allgather(own, length, type, all, each, theirs, comm);
}

int MPI_Allgatherv(const void *own, int length, MPI_Datatype type, void *all, const int *lengths,
                   const int *starts, MPI_Datatype theirs, MPI_Comm comm) {
    other_collectives++;
    return PMPI_Allgatherv(own, length, type, all, lengths, starts, theirs, comm);
}

int MPI_Alltoall(const void *own, int length, MPI_Datatype type, void *all, int each, MPI_Datatype theirs,
                 MPI_Comm comm) {
    other_collectives++;
    return PMPI_Alltoall(own, length, type, all, each, theirs, comm);
}

int MPI_Finalize(void) {
    int rank;
    struct rusage usage;
    char name[4096];
    PMPI_Comm_rank(MPI_COMM_WORLD, &rank);
    getrusage(RUSAGE_SELF, &usage);
    snprintf(name, sizeof name, "%s/%d.json", getenv("TRAFFIC"), rank);
    FILE *file = fopen(name, "w");
    if (file) {
        fprintf(file,
                "{\"messages\": %ld, \"bytes\": %ld, \"reductions\": %ld, \"other_collectives\": %ld, "
                "\"mebibytes\": %ld}\n",
                messages, bytes, reductions, other_collectives, usage.ru_maxrss / 1024);
        fclose(file);
    }
    return PMPI_Finalize();
}
