"""The search for signal timings, alone and with bans."""
