//go:build !purego

#include "textflag.h"

// func prefetch(table unsafe.Pointer, stride uintptr, indexes unsafe.Pointer, count int)
TEXT ·prefetch(SB), NOSPLIT, $0-32
	MOVQ  table+0(FP), AX
	MOVQ  stride+8(FP), BX
	MOVQ  indexes+16(FP), SI
	MOVQ  count+24(FP), CX
	TESTQ CX, CX
	JZ    done

next:
	MOVL       (SI), DX
	IMULQ      BX, DX
	PREFETCHT0 (AX)(DX*1)
	ADDQ       $4, SI
	DECQ       CX
	JNZ        next

done:
	RET
