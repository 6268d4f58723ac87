"""Reserve capacity under reorganized lanes, after Zhao, Liu and Li (2016)."""
