// Package pointproc holds what the methods in its subpackages share: a
// pattern of events with its observation window, reproducible random streams,
// and a hook for running replicates in parallel.
//
// Everything here and below works on plain slices and knows nothing of files,
// configs or plots. No function changes the slices that it is given. Results
// depend only on the arguments and the seed, never on the number of workers or
// on the processor's vector instructions.
package pointproc
