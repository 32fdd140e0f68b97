// Package replicate lays out permuted 32-bit time codes for kernels that score
// eight replicates in each pass over a list of pairs.
package replicate
