// Package slurm runs a pipeline's uncached stages on a Slurm cluster whose nodes
// share the cache folder.
//
// The [Executor] cuts the work into tasks, writes them and a copy of the running
// program to a job folder in the cache, and submits them as job arrays with
// dependencies. Each job starts that copy with [WorkerCommand] as its first
// argument, and the program must then call [Work]; see the example.
//
// What a job achieved is in its task's report, and the results are in the cache.
// How it ended is in the queue, the accounts or its own output. So no accounting
// database is needed, a job may be lost at any moment, and a submitter that is
// started again can carry on from the folder.
package slurm
