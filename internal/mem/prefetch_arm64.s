//go:build !purego

#include "textflag.h"

// func prefetch(table unsafe.Pointer, stride uintptr, indexes unsafe.Pointer, count int)
TEXT ·prefetch(SB), NOSPLIT, $0-32
	MOVD table+0(FP), R0
	MOVD stride+8(FP), R1
	MOVD indexes+16(FP), R2
	MOVD count+24(FP), R3
	CBZ  R3, done

next:
	MOVWU.P 4(R2), R4
	MUL     R1, R4
	ADD     R0, R4
	PRFM    (R4), PLDL1KEEP
	SUB     $1, R3
	CBNZ    R3, next

done:
	RET
