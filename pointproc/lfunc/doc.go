// Package lfunc estimates the space-time L function of Mohler and Mateu (2023):
//
//	K(r) = #{(i, j): |z_i - z_j| < r} / n²,    L(r) = sqrt(K(r)),
//
// where z_i = (x_i, y_i, t_i). Pairs are ordered and include i = j, so L(0) is
// 0 and L(r) is at least 1/sqrt(n) beyond. There is no edge correction.
//
// Space and time enter one Euclidean distance, so they must be on one scale.
// The paper's is p.Rescale(p.Bounds(), pointproc.UnitCube()).
package lfunc
