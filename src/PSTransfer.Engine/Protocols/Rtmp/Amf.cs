using System.Buffers.Binary;
using System.Text;

namespace PSTransfer.Engine.Protocols.Rtmp;

/// <summary>AMF0 values, as null, bool, double, wire text, arrays and dictionaries.</summary>
internal ref struct Amf(ReadOnlySpan<byte> data)
{
    public const int DeepestNesting = 32;
    public const int MostValues = 1_000_000;

    private ReadOnlySpan<byte> _rest = data;
    private int _count;

    private enum Marker : byte
    {
        Number,
        Boolean,
        String,
        Object,
        Null = 5,
        Undefined,
        Reference,
        EcmaArray,
        ObjectEnd,
        StrictArray,
        Date,
        LongString,
        Unsupported,
        Xml = 15,
        TypedObject,
    }

    /// <summary>Reads values from the start, and no more of them than are wanted.</summary>
    public static object?[] Read(ReadOnlySpan<byte> data, int wanted)
    {
        var reader = new Amf(data);
        var values = new List<object?>();
        while (values.Count < wanted && !reader._rest.IsEmpty)
        {
            values.Add(reader.ReadValue(depth: 0));
        }

        return [.. values];
    }

    public static byte[] Write(params object?[] values) => [.. values.SelectMany(WriteValue)];

    private static byte[] WriteValue(object? value) => value switch
    {
        null => [(byte)Marker.Null],
        bool flag => [(byte)Marker.Boolean, flag ? (byte)1 : (byte)0],
        double number => [(byte)Marker.Number, .. BigEndian.Bytes(BitConverter.DoubleToInt64Bits(number), 8)],
        string text => [(byte)Marker.String, .. WriteText(text)],
        Dictionary<string, object?> fields =>
            [(byte)Marker.Object, .. fields.SelectMany(field => WriteText(field.Key).Concat(WriteValue(field.Value))), 0, 0, (byte)Marker.ObjectEnd],
        _ => throw new ArgumentException($"A {value.GetType().Name} is not written as AMF.", nameof(value)),
    };

    private static byte[] WriteText(string wire) => wire.Length <= ushort.MaxValue
        ? [.. BigEndian.Bytes(wire.Length, 2), .. Encoding.Latin1.GetBytes(wire)]
        : throw new TransferException(TransferErrorCode.MalformedUrl, "The URL is too long for RTMP.");

    private static TransferException Malformed(string fault) => new(TransferErrorCode.UnexpectedReply, $"The server's AMF message {fault}.");

    private object? ReadValue(int depth) => depth > DeepestNesting ? throw Malformed($"is nested more than {DeepestNesting} deep")
        : ++_count > MostValues ? throw Malformed($"has more than {MostValues} values")
        : (Marker)Take(1)[0] switch
        {
            Marker.Number => BinaryPrimitives.ReadDoubleBigEndian(Take(8)),
            Marker.Date => BinaryPrimitives.ReadDoubleBigEndian(Take(10)),
            Marker.Boolean => Take(1)[0] != 0,
            Marker.String => ReadText(2),
            Marker.LongString or Marker.Xml => ReadText(4),
            Marker.Null or Marker.Undefined or Marker.Unsupported => null,
            Marker.Reference => (double)BigEndian.Read(Take(2)),
            Marker.Object => ReadFields(depth, after: 0),
            Marker.EcmaArray => ReadFields(depth, after: 4),
            Marker.TypedObject => ReadFields(depth, after: BigEndian.Read(Take(2))),
            Marker.StrictArray => ReadItems(depth),
            var other => throw Malformed($"has a value of the unknown type {(byte)other}"),
        };

    private Dictionary<string, object?> ReadFields(int depth, uint after)
    {
        Take(after);
        var fields = new Dictionary<string, object?>();

        // Some encoders leave out the last end mark.
        while (_rest is not ([] or [0, 0, (byte)Marker.ObjectEnd, ..]))
        {
            fields[ReadText(2)] = ReadValue(depth + 1);
        }

        Take(_rest.IsEmpty ? 0u : 3u);
        return fields;
    }

    private object?[] ReadItems(int depth)
    {
        var items = new List<object?>();
        for (var count = BigEndian.Read(Take(4)); items.Count < count;)
        {
            items.Add(ReadValue(depth + 1));
        }

        return [.. items];
    }

    private string ReadText(uint lengthSize) => Encoding.Latin1.GetString(Take(BigEndian.Read(Take(lengthSize))));

    private ReadOnlySpan<byte> Take(uint count)
    {
        var taken = count <= _rest.Length ? _rest[..(int)count] : throw Malformed("ends in the middle of a value");
        _rest = _rest[taken.Length..];
        return taken;
    }
}
