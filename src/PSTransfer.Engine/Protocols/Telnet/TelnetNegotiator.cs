using static PSTransfer.Engine.Protocols.Telnet.TelnetCodes;

namespace PSTransfer.Engine.Protocols.Telnet;

/// <summary>Separates a server's data from its commands, and answers the commands. As in RFC 1143, an answer is never answered.</summary>
internal sealed class TelnetNegotiator
{
    public const int LongestCommand = 64 * 1024;
    private const byte Send = 1;

    private readonly TelnetSettings _settings;
    private readonly Side _ours;
    private readonly Side _theirs;
    private readonly List<byte> _command = [];
    private readonly List<byte> _replies = [];
    private bool _isAfterIac;
    private bool _isAfterReturn;
    private bool _serverNegotiates;
    private bool _hasOffered;

    public TelnetNegotiator(TelnetSettings settings)
    {
        byte[] both = settings.IsBinary ? [Binary, SuppressGoAhead] : [SuppressGoAhead];
        (_settings, _ours, _theirs) = (settings, new(Will, Wont, [.. both, .. settings.Answers.Keys]), new(Do, Dont, [.. both, Echo]));
    }

    /// <summary>Moves the data to the start of the buffer and gives its length, with what must be sent in answer.</summary>
    public (int Length, byte[] Replies) Receive(Span<byte> buffer)
    {
        var length = 0;
        foreach (var each in buffer)
        {
            if (IsData(each))
            {
                buffer[length++] = each;
            }
        }

        // A server that does not negotiate may be no telnet server, so it gets no offers.
        if (_serverNegotiates && !_hasOffered)
        {
            _hasOffered = true;
            _replies.AddRange([.. _ours.Offer(), .. _theirs.Offer()]);
        }

        byte[] replies = [.. _replies];
        _replies.Clear();
        return (length, replies);
    }

    private bool IsData(byte next)
    {
        var (isAfterIac, isAfterReturn) = (_isAfterIac, _isAfterReturn);
        (_isAfterIac, _isAfterReturn) = (false, false);
        switch (_command)
        {
            case [not Begin and var verb]:
                _command.Clear();
                Negotiate(verb, next);
                return false;
            case var _ when next == Iac && !isAfterIac:
                _isAfterIac = true;
                return false;
            case [] when !isAfterIac || next == Iac:
                _isAfterReturn = next == '\r';
                return !(isAfterReturn && next == 0);
            case [Begin, ..] when !isAfterIac || next == Iac:
                _command.Add(_command.Count < LongestCommand
                    ? next
                    : throw new TransferException(
                        TransferErrorCode.TooLarge, $"The server sent a telnet command of more than {LongestCommand / 1024} KiB."));
                return false;
            case [Begin, var option, Send, ..] when option != WindowSize:
                Tell(option);
                break;
        }

        _command.Clear();
        _command.AddRange(next is >= Begin and <= Dont ? [next] : []);
        return false;
    }

    private void Negotiate(byte verb, byte option)
    {
        _serverNegotiates = true;
        _replies.AddRange((verb is Do or Dont ? _ours : _theirs).Answer(option, isYes: verb is Do or Will));

        // RFC 1073: the size is sent unasked.
        if (verb == Do && option == WindowSize)
        {
            Tell(option);
        }
    }

    private void Tell(byte option)
    {
        if (_settings.Answers.TryGetValue(option, out var answer))
        {
            _replies.AddRange([Iac, Begin, option, .. Escape(answer), Iac, End]);
        }
    }

    /// <summary>The options of one end.</summary>
    private sealed class Side(byte yes, byte no, byte[] wanted)
    {
        private readonly HashSet<byte> _on = [];
        private readonly HashSet<byte> _asked = [];

        // Echo is taken when offered, but not asked for.
        public byte[] Offer() =>
            [.. wanted.Where(option => option != Echo && !_on.Contains(option) && _asked.Add(option))
                .SelectMany(option => new[] { Iac, yes, option })];

        public byte[] Answer(byte option, bool isYes)
        {
            if (isYes && !wanted.Contains(option))
            {
                return [Iac, no, option];
            }

            var isChange = isYes ? _on.Add(option) : _on.Remove(option);
            return !_asked.Remove(option) && isChange ? [Iac, isYes ? yes : no, option] : [];
        }
    }
}
