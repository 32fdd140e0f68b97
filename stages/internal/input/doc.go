// Package input declares the stage types that read users' files, and rescale events.
package input
