package main

var chooseMethods []*method
