// Package model declares the stage types that simulate and fit point processes.
package model
