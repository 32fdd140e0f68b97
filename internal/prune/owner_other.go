//go:build !unix

package prune

// Mine is true, since here each user has a temporary folder, and there is no Slurm.
func Mine(string) bool { return true }
