using System.Reflection;

namespace PSTransfer.Curl;

/// <summary>Reads what PowerShell keeps internal: no public member tells a command what its neighbours in the pipeline are.</summary>
internal static class Hidden
{
    private const BindingFlags Own = BindingFlags.Instance | BindingFlags.Public | BindingFlags.NonPublic | BindingFlags.DeclaredOnly;

    /// <summary>Follows a path of properties and fields. Null if one is missing, as it may be in another version.</summary>
    public static object? Get(object? owner, string path) => path.Split('.').Aggregate(owner, Member);

    private static object? Member(object? owner, string name)
    {
        for (var type = owner?.GetType(); type is not null; type = type.BaseType)
        {
            switch (type.GetMember(name, Own))
            {
                case [PropertyInfo property]:
                    return property.GetValue(owner);
                case [FieldInfo field]:
                    return field.GetValue(owner);
            }
        }

        return null;
    }
}
